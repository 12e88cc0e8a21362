using System.Text.Json;
using System.Text.Json.Serialization;
using ParallelTumour.Interop.Hdf5;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Recording;

/// <summary>Where a run stood: all that it needs besides its model's state.</summary>
internal sealed record RunPosition(
    Moment Now,
    [property: JsonPropertyName("rung")] StepLevel StepLevel,
    Recorded Recorded
);

/// <summary>
/// The checkpoints/ folder of a run: the newest two states, named by their steps. Every call is collective.
/// </summary>
internal sealed class Checkpoints(Problem problem, ResultFolder folder, InputLog inputs)
{
    // No model's table may have this name.
    private const string RunTable = "run";

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    private readonly string path = folder[ResultFolder.Checkpoints];
    private readonly List<string> damaged = [];
    private CaseIdentity? earlier;
    private bool isOutdated;
    private long newest = -1;

    /// <summary>Only on rank 0, after <see cref="Start"/>. Not collective.</summary>
    public CaseIdentity? Identity { get; private set; }

    /// <summary>The keys that were mended on the way here. Only on rank 0. Not collective.</summary>
    public List<Mend> Mends { get; } = [];

    /// <summary>
    /// Call it once the first state is made, and so all input is read. Fixes the run's identity, and sets damaged
    /// checkpoints aside.
    /// </summary>
    /// <exception cref="InputException">If the run that is resumed read other files.</exception>
    public void Start()
    {
        Identity = Together.OnRoot(() => earlier is null ? Identify() : Continue(earlier));
        if (newest >= 0)
        {
            Together.WriteOnRoot(path, () =>
            {
                damaged.ForEach(file => File.Move(file, file + ResultFolder.Damaged, overwrite: true));
                NumberedFiles.Delete(path, unwanted: _ => false);
            });
        }
    }

    /// <summary>Writes the checkpoint that was read anew, if its case has been mended since.</summary>
    public void Renew(RunPosition position, Func<SavedState> save)
    {
        if (isOutdated)
        {
            Store(position, save());
        }
    }

    /// <summary>Does nothing if a checkpoint of this step or a later one is there.</summary>
    public void Write(RunPosition position, Func<SavedState> save)
    {
        long step = position.Now.Step;
        if (step <= newest)
        {
            return;
        }

        Store(position, save());
        Together.WriteOnRoot(path, () => NumberedFiles.Delete(path, number => number < newest));
        newest = step;
    }

    /// <summary>The newest sound checkpoint, or null if none was ever written. Changes nothing.</summary>
    /// <exception cref="InputException">
    /// If the folder holds another case, only damaged checkpoints, or a state too large for this job.
    /// </exception>
    /// <exception cref="StorageException">If the system fails to read a checkpoint, which may yet be sound.</exception>
    public (RunPosition Position, SavedState State)? Read()
    {
        long[] steps = Team.Broadcast<long>(Together.OnRoot(List));
        foreach (long step in steps)
        {
            string file = Path.Combine(path, NumberedFiles.Name(step));
            try
            {
                SavedState state = ReadPatiently(file);
                Header header = JsonSerializer.Deserialize<Header>(state.Shared<byte>(RunTable), Json)!;
                Together.OnRoot(() => Adopt(header));
                isOutdated = Team.Max(Mends.Count) > (header.Mends?.Length ?? 0);
                newest = step;
                return (header.Position, state);
            }
            catch (DamagedFileException damage)
            {
                damaged.Add(file);
                Notices.Warn(
                    file,
                    $"the checkpoint {file} is damaged: "
                        + $"{damage.Message}{(step == steps[^1] ? "" : " Falling back to the one before.")}"
                );
            }
            catch (IOException failure)
            {
                throw Unreadable(file, failure, "If it is lost for good, move it away, and the one before is used.");
            }
        }

        if (steps.Length > 0)
        {
            throw new InputException(
                $"--resume: every checkpoint in {path} is damaged. Restore one from a backup, or start "
                    + "again with --overwrite."
            );
        }

        Together.OnRoot(CompareWithRecordedCase);
        Notices.Note("resume", $"{folder.Path} holds no checkpoint yet, so the run starts from the beginning.");
        return null;
    }

    private static StorageException Unreadable(string what, Exception failure, string advice = "") =>
        new(
            (
                $"--resume: {what} could not be read: {failure.Message} Nothing was changed, so try again. "
                + $"{advice}"
            ).TrimEnd()
        );

    private void Store(RunPosition position, SavedState state)
    {
        var header = new Header(position, Identity?.Keys!, Identity?.Inputs, [.. Mends]);
        state.AddShared<byte>(RunTable, JsonSerializer.SerializeToUtf8Bytes(header, Json));
        Together.WriteOnRoot(path, () => DurableFile.FlushName(Directory.CreateDirectory(path).FullName));
        CheckpointFile.Write(Path.Combine(path, NumberedFiles.Name(position.Now.Step)), state);
    }

    private long[] List()
    {
        try
        {
            return NumberedFiles.In(path);
        }
        catch (Exception failure) when (failure is IOException or UnauthorizedAccessException)
        {
            throw Unreadable(path, failure);
        }
    }

    /// <summary>A file server under load may fail a read, or cut it short, and serve the next.</summary>
    private SavedState ReadPatiently(string file)
    {
        try
        {
            return CheckpointFile.Read(file, CheckRoom);
        }
        catch (IOException)
        {
            Thread.Sleep(TimeSpan.FromSeconds(0.5));
            return CheckpointFile.Read(file, CheckRoom);
        }
    }

    /// <summary>The saved mesh may have grown far beyond the case's first.</summary>
    private void CheckRoom(IReadOnlyDictionary<string, long> rows)
    {
        ResourceEstimate first = problem.Model.Estimate();
        ResourceEstimate saved = rows.TryGetValue("cells", out long cells) ? first.For(cells) : first;
        if (saved.Problem(smaller: null) is { } shortage)
        {
            throw new InputException($"--resume: the run in {folder.Path} does not fit this job: {shortage}");
        }
    }

    private CaseIdentity Identify() => CaseIdentity.Of(problem.Case.ToToml(), problem.Case.Path, inputs);

    /// <summary>Takes a checkpoint's run as the one to continue, if this case may.</summary>
    private void Adopt(Header header)
    {
        var saved = new CaseIdentity(header.Case, header.Inputs);
        double time = header.Position.Now.Time;
        string[] mended = MendedSince(saved);
        earlier = saved.Taking(mended, Identify());
        Continue(earlier);
        Mends.AddRange([.. header.Mends ?? [], .. mended.Select(key => new Mend(key, saved[key], time))]);
        foreach (string key in mended)
        {
            Notices.Note(
                $"mended {key}",
                $"{key} was {saved[key]} until t = {time:G6}, and is {earlier[key]} from there on."
            );
        }
    }

    /// <summary>The keys that differ, of those that the last job's error lets change.</summary>
    private string[] MendedSince(CaseIdentity saved)
    {
        CaseIdentity now = Identify();
        string[] atFault = Mending.ReadFrom(folder[ResultFolder.Summary]);
        return [.. Mending.Mendable(atFault, saved, now).Where(key => saved[key] != now[key])];
    }

    private CaseIdentity Continue(CaseIdentity saved)
    {
        CaseIdentity now = Identify();
        now.CheckContinues(saved, problem.Defaults, folder.Path);
        if (saved.Inputs is null)
        {
            now.CheckNotWrittenSince(folder[ResultFolder.Case]);
        }

        return now.After(saved);
    }

    /// <summary>Files may have changed, since nothing that was computed from them is kept.</summary>
    private void CompareWithRecordedCase()
    {
        string file = folder[ResultFolder.Case];
        if (File.Exists(file))
        {
            using var apart = new InputLog();
            CaseIdentity recorded = CaseIdentity.Of(File.ReadAllText(file), file, apart) with { Inputs = null };
            CaseIdentity now = Identify();
            now.CheckContinues(recorded.Taking(MendedSince(recorded), now), problem.Defaults, folder.Path);
        }
    }

    private sealed record Header(
        [property: JsonPropertyName("bookmark")] RunPosition Position,
        Dictionary<string, string> Case,
        Dictionary<string, string>? Inputs,
        Mend[]? Mends
    );
}
