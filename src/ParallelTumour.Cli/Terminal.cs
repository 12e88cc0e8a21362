using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Posix;

namespace ParallelTumour.Cli;

/// <summary>What the program says to its user.</summary>
internal static class Terminal
{
    private const string ClearLine = "\r\e[K";

    private static bool statusShown;

    /// <summary>
    /// Whether a person is watching. mpiexec gives a rank a terminal even in a batch job, so its own output decides.
    /// </summary>
    public static bool IsInteractive { get; } =
        Environment.GetEnvironmentVariable("TERM") is not (null or "dumb")
        && IsTerminal("self")
        && (Environment.GetEnvironmentVariable("OMPI_COMM_WORLD_SIZE") is null || IsTerminal(ParentProcess()));

    /// <summary>Prints a line on rank 0.</summary>
    public static void Say(string line)
    {
        if (Team.IsRoot)
        {
            Write(StandardStream.Output, line);
        }
    }

    public static void Remark(string line) => Write(StandardStream.Error, line);

    public static void Error(string message) => Write(StandardStream.Error, $"error: {message}");

    /// <summary>Shows a line that the next one replaces.</summary>
    public static void Status(string line)
    {
        StandardStream.Output.Write(ClearLine + line);
        statusShown = true;
    }

    private static void Write(StandardStream stream, string line)
    {
        StandardStream.Output.Write(statusShown ? ClearLine : "");
        statusShown = false;
        stream.Write(line + "\n");
    }

    private static string ParentProcess() =>
        File.ReadLines("/proc/self/status")
            .First(line => line.StartsWith("PPid:", StringComparison.Ordinal))[5..]
            .Trim();

    private static bool IsTerminal(string process)
    {
        try
        {
            return new FileInfo($"/proc/{process}/fd/1").LinkTarget is { } target
                && (
                    target.StartsWith("/dev/pts/", StringComparison.Ordinal)
                    || target.StartsWith("/dev/tty", StringComparison.Ordinal)
                );
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return false;
        }
    }
}
