using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using ParallelTumour.Cases;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Recording;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting;

/// <summary>
/// What the result folders of a fit and of an optimisation share. Rank 0 writes the files; only <see cref="Begin"/> is
/// collective.
/// </summary>
/// <param name="section">That of the case: fit or optimise.</param>
internal sealed class StudyFolder(ResultFolder folder, string section)
{
    /// <summary>The folder of the best run.</summary>
    public const string BestRun = "run";

    private static readonly JsonSerializerOptions Readable = new()
    {
        WriteIndented = true,
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
    };

    public string Path => folder.Path;

    /// <summary>The keys that may change on resuming, since no trial's result depends on them.</summary>
    private string[] Free =>
        section == CaseFile.Fit
            ? ["output.", "checkpoint.", "fit.ranks_per_run", "fit.starts", "fit.coarse_search", "time.end"]
            : ["checkpoint.", "optimise.ranks_per_run", "optimise.most_runs"];

    public string this[string name] => folder[name];

    public static JsonNode? Finite(double? value) => value is { } number && double.IsFinite(number) ? number : null;

    public static JsonObject Keyed(IEnumerable<(string Key, JsonNode? Value)> pairs) =>
        new(pairs.Select(pair => KeyValuePair.Create(pair.Key, pair.Value)));

    /// <summary>What every summary begins with.</summary>
    public static JsonObject Heading(TrialRunner runner, string status) =>
        new()
        {
            ["status"] = status,
            ["runs"] = runner.Runs,
            ["failed_runs"] = runner.Failed,
            ["reused_runs"] = runner.Reused,
            ["ranks"] = Team.Size,
            ["seconds"] = Math.Round(ProcessClock.Elapsed, 2),
        };

    /// <summary>
    /// Collective. Records the case, and gives rank 0 the log of trials: the folder's own, if it resumes.
    /// </summary>
    public TrialLog? Begin(CaseFile file, InputLog inputs, bool resume)
    {
        string text = file.ToToml();
        string path = folder[TrialLog.FileName];
        CaseIdentity? identity = Together.OnRoot(() => CaseIdentity.Of(text, file.Path, inputs, Free));
        TrialLog? log = null;
        Together.WriteOnRoot(path, () =>
        {
            if (resume && File.Exists(path))
            {
                log = TrialLog.Open(path, earlier => CheckContinues(identity!, earlier, file));
            }
            else if (resume && File.Exists(folder[ResultFolder.Diagnostics]))
            {
                throw new InputException($"--resume: {folder.Path} holds a plain run. Choose another --output.");
            }
        });
        if (Team.Any(log is not null))
        {
            folder.Record(text);
            return log;
        }

        ClearBestRun();
        folder.Create(text);
        Together.WriteOnRoot(path, () => log = TrialLog.Create(path, identity!));
        return log;
    }

    public void Write(string name, JsonObject summary) => Write(name, [summary.ToJsonString(Readable)]);

    public void Write(string name, IEnumerable<string> lines)
    {
        try
        {
            DurableFile.WriteLines(folder[name], lines);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new StorageException($"{folder[name]} could not be written: {exception.Message}");
        }
    }

    /// <summary>An earlier study's best run must not stand beside this one's results.</summary>
    private void ClearBestRun()
    {
        string path = folder[BestRun];
        if (Team.Any(Team.IsRoot && Directory.Exists(path)))
        {
            using ResultFolder earlier = ResultFolder.At(path, mayHoldResults: File.Exists(folder[ResultFolder.Case]));
            earlier.Create("");
            Together.WriteOnRoot(path, () => File.Delete(earlier[ResultFolder.Case]));
        }
    }

    private void CheckContinues(CaseIdentity now, CaseIdentity earlier, CaseFile file)
    {
        // Those of the study's own section too, which is read after the case.
        string[] defaults =
        [
            .. file
                .Root.Descendants()
                .SelectMany(table => table.Used.Keys.Where(key => !table.Has(key)).Select(table.NameOf)),
        ];
        if (now.ChangedKey(earlier, defaults) is { } key)
        {
            throw new InputException(
                $"--resume: {key} is not as it was in the study in {folder.Path}, so its trials do not hold. "
                    + "Restore it, or start afresh with --overwrite or another --output."
            );
        }

        now.CheckContinues(earlier, defaults, folder.Path);
    }
}
