using ParallelTumour.Interop.Hdf5;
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
internal sealed class Recorder(ResultFolder folder, SnapshotFormat format) : IDisposable
{
    private readonly DiagnosticsTable diagnostics = new(folder);
    private readonly SnapshotSeries snapshots = new(folder, format);
    private long rowStep = -1;
    private long snapshotStep = -1;

    /// <summary>
    /// Refuses fields that snapshots cannot hold. A model's fields are known only once it has started.
    /// </summary>
    /// <param name="isResumed">Such a run may have a field named rank, and must go on.</param>
    public static void CheckFields(Problem problem, IEvolution evolution, bool isResumed = false)
    {
        SnapshotFormat format = problem.Snapshots;
        foreach (OutputField field in format.HasMesh ? format.Choose(evolution.Snapshot().Fields) : [])
        {
            if (MeshWriter.MeaningOf(field.Name, format) is { } meaning && !(isResumed && field.Name == "rank"))
            {
                problem.Case.Vocabulary.Reserve(field.Name, meaning);
                throw new InputException(
                    $"the model has a field {field.Name}, but this name is taken: it is {meaning}."
                );
            }
        }

        if (format.Compresses && !Hdf5Writer.CanCompress)
        {
            Notices.Warn(
                "compress",
                "output.compress needs HDF5 1.10.5 or later with zlib, so snapshots are not compressed."
            );
        }
    }

    /// <summary>
    /// Starts the folder afresh. The first row comes first, so that an error in it leaves the folder as it was.
    /// </summary>
    public void Begin(RunState run)
    {
        (string, double)[] row = Row(run);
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

        if (run.Step != snapshotStep && run.WantsSnapshot && (format.HasMesh || format.HasSurface))
        {
            Snapshot snapshot = run.Evolution.Snapshot();
            snapshots.Append(run.Time, snapshot with { Fields = [.. snapshot.Fields, .. run.Derive(snapshot)] });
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

    private static (string, double)[] Row(RunState run) =>
        [("step", run.Step), ("time", run.Time), ("cells", run.Cells), .. run.Columns()];
}
