using System.Text.Json;
using System.Text.Json.Serialization;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Storage;

namespace ParallelTumour.Results;

/// <summary>Where a run stood: all that it needs besides its model's state.</summary>
internal sealed record RunPosition(
    Moment Now,
    [property: JsonPropertyName("rung")] StepLevel StepLevel,
    Recorded Recorded
);

/// <summary>
/// The checkpoints/ folder of a run: the newest two states, named by their steps. Every call is collective.
/// </summary>
internal sealed class Checkpoints
{
    // No model's table may have this name.
    private const string RunTable = "run";

    private static readonly JsonSerializerOptions Json = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
    };

    private readonly Problem problem;
    private readonly ResultFolder folder;
    private readonly string path;

    // Only on rank 0. Taken at the start, as an input file may be edited during the run.
    private readonly Dictionary<string, string>? identity;
    private long newest = -1;

    public Checkpoints(Problem problem, ResultFolder folder)
    {
        this.problem = problem;
        this.folder = folder;
        path = folder[ResultFolder.Checkpoints];
        identity = Together.OnRoot(() => CaseIdentity.Of(problem.Case.ToToml(), problem.Case.Path));
    }

    public void Write(RunPosition position, IEvolution evolution)
    {
        long step = position.Now.Step;
        if (step == newest)
        {
            return;
        }

        SavedState state = evolution.Save();
        state.AddShared<byte>(RunTable, JsonSerializer.SerializeToUtf8Bytes(new Header(position, identity!), Json));
        Together.WriteOnRoot(path, () => DurableFile.FlushName(Directory.CreateDirectory(path).FullName));
        CheckpointFile.Write(Path.Combine(path, NumberedFiles.Name(step)), state);
        Together.WriteOnRoot(path, () => NumberedFiles.Delete(path, number => number < newest));
        newest = step;
    }

    /// <summary>The newest sound checkpoint, or null if none was ever written. Changes nothing.</summary>
    /// <exception cref="InputException">If the folder holds another case, or only damaged checkpoints.</exception>
    public (RunPosition Position, SavedState State)? Read()
    {
        long[] steps = Team.Broadcast<long>(Together.OnRoot(() => NumberedFiles.In(path)));
        foreach (long step in steps)
        {
            string file = Path.Combine(path, NumberedFiles.Name(step));
            try
            {
                SavedState state = CheckpointFile.Read(file);
                Header header = JsonSerializer.Deserialize<Header>(state.Shared<byte>(RunTable), Json)!;
                Compare(() => header.Case);
                newest = step;
                return (header.Position, state);
            }
            catch (IOException damage)
            {
                Notices.Warn(
                    file,
                    $"the checkpoint {file} is damaged: "
                        + $"{damage.Message}{(step == steps[^1] ? "" : " Falling back to the one before.")}"
                );
            }
        }

        if (steps.Length > 0)
        {
            throw new InputException(
                $"--resume: every checkpoint in {path} is damaged. Restore one from a backup, or start "
                    + "again with --overwrite."
            );
        }

        string earlier = folder[ResultFolder.Case];
        Compare(() => File.Exists(earlier) ? CaseIdentity.Of(File.ReadAllText(earlier), earlier) : identity!);
        Notices.Note("resume", $"{folder.Path} holds no checkpoint yet, so the run starts from the beginning.");
        return null;
    }

    /// <summary>Deletes what came after the checkpoint that was read.</summary>
    public void Rewind() => Together.WriteOnRoot(path, () => NumberedFiles.Delete(path, number => number > newest));

    private void Compare(Func<Dictionary<string, string>> earlier) =>
        Together.OnRoot(() => CaseIdentity.Compare(earlier(), identity!, problem.Defaults, folder.Path));

    private sealed record Header(
        [property: JsonPropertyName("bookmark")] RunPosition Position,
        Dictionary<string, string> Case
    );
}
