using ParallelTumour.Interop.Hdf5;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Recording;

/// <summary>
/// Keeps a run in a result folder, and stops it with a checkpoint when the clock or a signal says so. Make it before
/// the case is read, since it notes the files that are read from then on.
/// </summary>
/// <param name="claim">Collective. Gives the folder, once the case is known to be readable.</param>
/// <param name="wallTime">The seconds within which the process must have ended.</param>
internal sealed class ResultWriter(Func<ResultFolder> claim, bool resume, double wallTime, StopSignals signals)
    : IObserver,
        IDisposable
{
    private readonly InputLog inputs = new();
    private ResultFolder? folder;
    private Checkpoints checkpoints = null!;
    private Summary summary = null!;
    private Recorder? recorder;
    private WallClock clock = null!;
    private RunPosition? resumed;
    private Interruption interruption;
    private StepLevel levelBeforeStep;

    // A copy of an earlier state, in case a step that fails spoils the model's own.
    private (RunPosition Position, SavedState State)? spare;

    public ResultFolder Folder => folder!;

    /// <summary>Why the run was stopped early, or null.</summary>
    public string? StopReason =>
        interruption switch
        {
            Interruption.Signal => "a signal asked it to stop",
            Interruption.WallTime => "its wall time is nearly over",
            _ => null,
        };

    /// <summary>Leaves the folder's content alone: bad input must cost no results.</summary>
    public SavedRun? Prepare(Problem problem)
    {
        if (problem.Model.IsSteady)
        {
            signals.LetEnd();
        }

        folder = claim();
        checkpoints = new Checkpoints(problem, folder, inputs);
        summary = new Summary(folder, checkpoints);
        if (!resume || checkpoints.Read() is not var (position, state))
        {
            return null;
        }

        double end = problem.Timetable.End;
        if (!problem.Timetable.Reaches(end, position.Now.Time))
        {
            throw new InputException(
                $"--resume: time.end is {end}, but the run in {folder.Path} has already reached t = "
                    + $"{position.Now.Time}."
            );
        }

        resumed = position;
        return new SavedRun(position.Now, position.StepLevel, state);
    }

    public void Start(RunState run)
    {
        Recorder.CheckFields(run.Problem, run.Evolution, isResumed: resumed is not null);
        checkpoints.Start();
        clock = new WallClock(run.Problem.CheckpointEvery, wallTime, signals);
        recorder = new Recorder(Folder, run.Problem.Snapshots);
        if (resumed is null)
        {
            recorder.Begin(run);
        }
        else
        {
            checkpoints.Renew(resumed, run.Save);
            recorder.Rewind(run.Problem.Case.ToToml(), resumed.Recorded);
        }

        summary.Write(run, "running");
    }

    public void Observe(RunState run)
    {
        recorder!.Record(run);
        summary.Refresh(run);
        levelBeforeStep = run.Control?.Position ?? default;
        bool undoes = run.Evolution.UndoesFailedSteps;
        if (!run.HasEnded && (undoes ? SetsFieldsNext(run) || run.Events.IsDue : run.WantsSnapshot))
        {
            spare = (Position(run), Copy(run.Save()));
        }
        else if (undoes)
        {
            spare = null;
        }
    }

    public bool MayStep(RunState run)
    {
        interruption = clock.Ask();
        if (interruption != Interruption.None)
        {
            Checkpoint(run);
            clock.Checkpointed();
        }

        return StopReason is null;
    }

    public void Finish(RunState run, TumourException? failure)
    {
        if (failure is not null)
        {
            if (failure is not StorageException && !run.Problem.Model.IsSteady)
            {
                Salvage(run);
            }

            SummariseFailure(run, failure);
            return;
        }

        // The last checkpoint lets a later job extend time.end.
        string? ending = run.Ending;
        if (run.HasEnded && ending is null && !run.Problem.Model.IsSteady)
        {
            try
            {
                Checkpoint(run);
            }
            catch (StorageException refusal) when (Job.AbortUnlessShared(refusal))
            {
                SummariseFailure(run, refusal);
                throw;
            }
        }

        summary.Write(
            run,
            StopReason is not null ? "stopped"
                : ending is null ? "finished"
                : "ended",
            StopReason ?? ending
        );
    }

    /// <summary>Not collective.</summary>
    public void Dispose()
    {
        recorder?.Dispose();
        folder?.Dispose();
        inputs.Dispose();
    }

    private static SavedState Copy(SavedState state)
    {
        var copy = new SavedState();
        foreach ((string name, IRows rows) in state.Tables)
        {
            copy.Tables.Add(name, rows.Copy());
        }

        return copy;
    }

    /// <summary>A dose that sets fields cannot be taken back if it fails half way.</summary>
    private static bool SetsFieldsNext(RunState run) =>
        run.Problem.Model.Environment?.Treatment is { } treatment
        && treatment.IsDue(run.Time + run.Problem.Timetable.Slack)
        && treatment.Schedules.Any(schedule => schedule.Assignments.Length > 0);

    private RunPosition Position(RunState run) => new(run.Now, levelBeforeStep, recorder!.Flush());

    private void Checkpoint(RunState run)
    {
        using var timing = Profile.Measure(Phase.Output);
        checkpoints.Write(Position(run), run.Save);
    }

    /// <summary>Saves the last good state, from which the run can go on with other steps, solvers or values.</summary>
    private void Salvage(RunState run)
    {
        try
        {
            if (spare is var (position, state))
            {
                checkpoints.Write(position, () => state);
            }
            else if (run.Evolution.UndoesFailedSteps)
            {
                Checkpoint(run);
            }
        }
        catch (TumourException refusal) when (Job.AbortUnlessShared(refusal))
        {
            Notices.Warn("salvage", $"the last good state has no checkpoint: {refusal.Message}");
        }
    }

    private void SummariseFailure(RunState run, TumourException failure)
    {
        try
        {
            string[]? keys =
                failure is InputException && checkpoints.Identity is { } identity
                    ? Mending.NamedIn(failure.Message, identity)
                    : null;
            summary.Write(run, "failed", failure.Message, keys);
        }
        catch (StorageException)
        {
            // The first failure is the one to report.
        }
    }
}
