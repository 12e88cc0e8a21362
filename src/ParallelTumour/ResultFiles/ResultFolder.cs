using System.Text.RegularExpressions;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Posix;
using ParallelTumour.Runtime;
using static System.IO.Path;

namespace ParallelTumour.ResultFiles;

/// <summary>
/// The folder of a run's results, locked until disposed. Rank 0 writes the small files; every call but Dispose is
/// collective.
/// </summary>
internal sealed partial class ResultFolder : IDisposable
{
    public const string Case = "case.toml";
    public const string Diagnostics = "diagnostics.csv";
    public const string Summary = "summary.json";
    public const string Fields = "fields";
    public const string Solution = "solution.xdmf";
    public const string Boundary = "boundary.xdmf";
    public const string Report = "report.html";
    public const string Checkpoints = "checkpoints";

    /// <summary>The ending of a checkpoint that was set aside.</summary>
    public const string Damaged = ".damaged";

    // Tells our case.toml from one of the user's, which must never be replaced.
    private const string CaseHeader = Cases.CaseText.RecordHeader + "\n";

    // Long enough for a file server under load.
    private static readonly TimeSpan RemotePatience = TimeSpan.FromSeconds(60);

    private readonly List<string> made = [];
    private FolderLock? guard;

    private ResultFolder(string path) => Path = path;

    public string Path { get; private set; }

    public string this[string name] => Combine(Path, name);

    /// <summary>Claims <paramref name="path"/> for results, without touching those that it holds.</summary>
    public static ResultFolder At(string path, bool mayHoldResults) => Claim(path, folder =>
        {
            if (File.Exists(path) || path.Length == 0)
            {
                throw new InputException(
                    $"--output: expected a folder, found {(path.Length == 0 ? "nothing" : $"the file {path}")}."
                );
            }

            folder.Make(path);
            folder.guard = new FolderLock(path, RemotePatience);
            bool ours = File.Exists(folder[Case]) && File.ReadLines(folder[Case]).FirstOrDefault() + "\n" == CaseHeader;
            if (
                !ours
                && folder.OwnFiles().FirstOrDefault(file => file != folder[Case + DurableFile.Unfinished])
                    is { } foreign
            )
            {
                throw new InputException(
                    $"{foreign} is not a result of this program, and would be replaced. Choose another --output."
                );
            }

            if (ours && !mayHoldResults)
            {
                throw new InputException(
                    $"{path} already holds results. Choose another --output, go on with --resume, or "
                        + "replace them with --overwrite."
                );
            }
        });

    /// <summary>A new folder under results/, named after the case.</summary>
    public static ResultFolder NewFor(string casePath) => Claim(DefaultFor(casePath), folder =>
        {
            folder.Make(GetDirectoryName(folder.Path)!);
            folder.Path = NamesFor(casePath).First(Disk.TryCreateFolder);
            folder.made.Insert(0, folder.Path);
            folder.guard = new FolderLock(folder.Path, RemotePatience);
        });

    /// <summary>
    /// The last folder that <see cref="NewFor"/> made for this case, or the first that it would make.
    /// </summary>
    public static string LatestFor(string casePath) =>
        Team.Broadcast(
            Together.OnRoot(() =>
                NamesFor(casePath).TakeWhile(Directory.Exists).LastOrDefault() ?? DefaultFor(casePath)
            )
        );

    /// <summary>The case whose results a folder holds, or null. Not collective.</summary>
    public static string? CaseIn(string path) =>
        File.Exists(Combine(path, Case))
        && File.ReadAllText(Combine(path, Case)) is var text
        && text.StartsWith(CaseHeader, StringComparison.Ordinal)
            ? text[CaseHeader.Length..]
            : null;

    /// <summary>Clears out earlier results, and records the case.</summary>
    public void Create(string caseText)
    {
        // The case stays: while it is there, what remains is known to be ours.
        Together.WriteOnRoot(Path, () => OwnFiles().Where(file => file != this[Case]).ToList().ForEach(File.Delete));
        Record(caseText);
    }

    /// <summary>Records the case, and keeps the results.</summary>
    public void Record(string caseText)
    {
        // An earlier job's "finished" must not stand beside a longer case.
        Together.WriteOnRoot(Path, () => File.Delete(this[Summary]));
        Replace(Case, CaseHeader + caseText);
    }

    /// <summary>Replaces a text file at one stroke.</summary>
    public void Replace(string name, string text) =>
        Together.WriteOnRoot(this[name], () => DurableFile.WriteLines(this[name], [text.TrimEnd('\n')]));

    /// <summary>Lets other jobs in. Folders that were made for nothing are removed.</summary>
    public void Dispose()
    {
        guard?.Dispose();
        try
        {
            made.ForEach(Directory.Delete);
        }
        catch (IOException)
        {
            // It is not empty.
        }
    }

    private static string DefaultFor(string casePath) => Combine("results", GetFileNameWithoutExtension(casePath));

    private static IEnumerable<string> NamesFor(string casePath) =>
        Enumerable.Range(1, int.MaxValue).Select(number => DefaultFor(casePath) + (number == 1 ? "" : $"-{number}"));

    private static ResultFolder Claim(string path, Action<ResultFolder> onRoot)
    {
        var folder = new ResultFolder(path);
        try
        {
            Together.WriteOnRoot(path, () => onRoot(folder));
        }
        catch (TumourException)
        {
            folder.Dispose();
            throw;
        }

        folder.Path = Team.Broadcast(folder.Path);
        return folder;
    }

    [GeneratedRegex(
        @"^(case\.toml|diagnostics\.csv|summary\.json|(solution|boundary)\.xdmf(\.old)?|report\.html"
            + @"|fit\.json|fitted(-[^/]+)?\.toml|forecast\.csv|residuals\.csv|trials\.log"
            + @"|optimum\.json|optimal\.toml"
            + @"|(fields|checkpoints)/[0-9]{6,}\.h5)(\.part|\.damaged)?$"
    )]
    private static partial Regex OwnName();

    private void Make(string path)
    {
        for (var folder = new DirectoryInfo(path); folder is { Exists: false }; folder = folder.Parent)
        {
            made.Add(folder.FullName);
        }

        Directory.CreateDirectory(path);
    }

    /// <summary>In an order in which they can be deleted: nothing refers to a file that came before it.</summary>
    private IEnumerable<string> OwnFiles() =>
        new[] { this[Checkpoints], Path, this[Fields] }
            .Where(Directory.Exists)
            .SelectMany(Directory.EnumerateFiles)
            .Where(file => OwnName().IsMatch(GetRelativePath(Path, file)));
}
