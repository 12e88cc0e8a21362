using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Recording;

/// <summary>
/// How much of a run is in its folder, and at which steps the last row and the last snapshot were written.
/// </summary>
internal readonly record struct Recorded(long Rows, long RowStep, SnapshotCount Snapshots, long SnapshotStep);

/// <summary>
/// Writes diagnostics and snapshots when the timetable asks for them, and none twice. Every call but Dispose is
/// collective.
/// </summary>
internal sealed class Recorder(ResultFolder folder) : IDisposable
{
    private readonly DiagnosticsTable diagnostics = new(folder);
    private readonly SnapshotSeries snapshots = new(folder);
    private long rowStep = -1;
    private long snapshotStep = -1;

    /// <summary>
    /// Starts the folder afresh. The first row comes first, so that an error in it leaves the folder as it was.
    /// </summary>
    public void Begin(RunState run)
    {
        (string, double)[] row = Row(run);
        CheckNames(run);
        folder.Create(run.Problem.Case.ToToml());
        diagnostics.Append(row);
        rowStep = 0;
    }

    /// <summary>Takes the folder back to a checkpoint.</summary>
    public void Rewind(string caseText, Recorded recorded)
    {
        folder.Record(caseText);
        diagnostics.Rewind(recorded.Rows);
        snapshots.Rewind(recorded.Snapshots);
        rowStep = recorded.RowStep;
        snapshotStep = recorded.SnapshotStep;
    }

    public void Record(RunState run)
    {
        if (run.Step != rowStep && run.WantsDiagnostics)
        {
            diagnostics.Append(Row(run));
            rowStep = run.Step;
        }

        if (run.Step != snapshotStep && run.WantsSnapshot)
        {
            snapshots.Append(run.Time, run.Evolution.Snapshot());
            snapshotStep = run.Step;
        }
    }

    /// <summary>Makes sure that all so far is on disk, so that a checkpoint may count on it.</summary>
    public Recorded Flush()
    {
        diagnostics.Flush();
        return new Recorded(diagnostics.Rows, rowStep, snapshots.Count, snapshotStep);
    }

    public void Dispose() => snapshots.Dispose();

    private static void CheckNames(RunState run)
    {
        foreach (OutputField field in run.Evolution.Snapshot().Fields)
        {
            if (MeshWriter.OwnNames.TryGetValue(field.Name, out string? meaning))
            {
                run.Problem.Case.Vocabulary.Reserve(field.Name, meaning);
                throw new InputException(
                    $"the model has a field {field.Name}, but this name is taken: it is {meaning}."
                );
            }
        }
    }

    private static (string, double)[] Row(RunState run) =>
        [("step", run.Step), ("time", run.Time), ("cells", run.Cells), .. run.Evolution.Diagnose()];
}
