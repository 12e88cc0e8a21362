using System.Diagnostics;
using ParallelTumour.Runtime;

namespace ParallelTumour.ResultFiles;

/// <summary>
/// Keeps a second job out of a folder, and dies with its own. On one machine a file lock decides. Between machines file
/// locks may be missing or outlive a lost node, so the owner also keeps rewriting a note, and a note that stands still
/// is a dead job's. Not collective.
/// </summary>
internal sealed class FolderLock : IDisposable
{
    private const int WouldBlock = 11;
    private const int AlreadyExists = 17;

    private static readonly TimeSpan Beat = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan PollInterval = TimeSpan.FromSeconds(0.1);

    // A killed job's ranks take a moment to go.
    private static readonly TimeSpan LocalPatience = TimeSpan.FromSeconds(3);

    private readonly string notePath;
    private readonly FileStream? file;
    private readonly Timer heart;

    // The whole name, without loading the runtime's libraries for networks.
    private static string HostName => File.ReadAllText("/proc/sys/kernel/hostname").Trim();

    /// <param name="remotePatience">How long the note of another machine must stand still.</param>
    /// <exception cref="InputException">If a living job has the folder.</exception>
    public FolderLock(string folder, TimeSpan remotePatience)
    {
        notePath = Path.Combine(folder, ".owner");
        bool wasFree = !File.Exists(notePath);
        string[] first = ReadNote();
        bool remote = first is [var machine, _, _] && machine != HostName;
        if (remote)
        {
            Notices.Note(
                "lock",
                $"{folder} was last used on {first[0]}. Waiting up to {remotePatience.TotalSeconds} s "
                    + "for a sign of life from that job."
            );
        }

        for (var clock = Stopwatch.StartNew(); ; Thread.Sleep(PollInterval))
        {
            file ??= TryLock(Path.Combine(folder, ".lock"));
            string[] note = ReadNote();
            bool beats = note.Length == 3 && !note.SequenceEqual(first);
            bool waited = clock.Elapsed > (remote ? remotePatience : LocalPatience);
            if (
                remote && note.Length > 0
                    ? waited && !beats
                    : file is not null && (!IsRunningHere(note) || (waited && !beats))
            )
            {
                break;
            }

            if (waited || (remote && beats))
            {
                throw Refuse(folder);
            }
        }

        // Of two jobs that start at once, only one can create the note, whatever becomes of file locks.
        if (WriteNote(wasFree ? FileMode.CreateNew : FileMode.Create) == AlreadyExists)
        {
            throw Refuse(folder);
        }

        heart = new Timer(_ => WriteNote(FileMode.Open), null, Beat, Beat);
    }

    public void Dispose()
    {
        heart.Dispose();
        DurableFile.Discard(notePath);
        file?.Dispose();
    }

    private static FileStream? TryLock(string path)
    {
        try
        {
            return new FileStream(
                path,
                FileMode.OpenOrCreate,
                FileAccess.Write,
                FileShare.None,
                0,
                FileOptions.DeleteOnClose
            );
        }
        catch (IOException exception) when (exception.HResult == WouldBlock)
        {
            return null;
        }
    }

    /// <summary>For file systems that grant every lock.</summary>
    private static bool IsRunningHere(string[] note) =>
        note is [_, var process, _] && Directory.Exists($"/proc/{process}");

    private InputException Refuse(string folder)
    {
        file?.Dispose();
        string owner = ReadNote() is [var host, var process, _] ? $" (process {process} on {host})" : "";
        return new InputException(
            $"{folder} is in use by another job{owner}. Wait for it to end, or choose another --output."
        );
    }

    /// <summary>The owner's machine, process and time; or nothing.</summary>
    private string[] ReadNote()
    {
        try
        {
            return File.ReadAllLines(notePath);
        }
        catch (FileNotFoundException)
        {
            return [];
        }
    }

    /// <summary>
    /// In place and at a fixed length, so that it needs no new space. Returns the error, as a missed beat is no reason
    /// to lose a run.
    /// </summary>
    private int WriteNote(FileMode mode)
    {
        try
        {
            using var note = new StreamWriter(new FileStream(notePath, mode, FileAccess.Write, FileShare.ReadWrite));
            note.Write($"{HostName}\n{Environment.ProcessId}\n{DateTime.UtcNow:O}\n");
            return 0;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return exception.HResult;
        }
    }
}
