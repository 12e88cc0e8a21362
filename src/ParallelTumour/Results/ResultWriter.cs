using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Storage;

namespace ParallelTumour.Results;

/// <summary>
/// Keeps a run in a result folder, and stops it with a checkpoint when the clock or a signal says so.
/// </summary>
/// <param name="claim">Collective. Gives the folder, once the case is known to be readable.</param>
/// <param name="wallTime">The seconds within which the process must have ended.</param>
internal sealed class ResultWriter(Func<ResultFolder> claim, bool resume, double wallTime, StopSignals signals)
    : IObserver,
        IDisposable
{
    private ResultFolder? folder;
    private Checkpoints checkpoints = null!;
    private Recorder? recorder;
    private WallClock clock = null!;
    private RunPosition? resumed;
    private Interruption interruption;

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
        checkpoints = new Checkpoints(problem, folder);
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
        clock = new WallClock(run.Problem.CheckpointEvery, wallTime, signals);
        recorder = new Recorder(Folder);
        if (resumed is null)
        {
            recorder.Begin(run);
        }
        else
        {
            checkpoints.Rewind();
            recorder.Rewind(run.Problem.Case.ToToml(), resumed.Recorded);
        }

        Summarise(run, "running");
    }

    public void Observe(RunState run) => recorder!.Record(run);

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
            SummariseFailure(run, failure);
            return;
        }

        // The last checkpoint lets a later job extend time.end.
        string? ending = run.Evolution.Ending;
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

        Summarise(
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
    }

    private void Checkpoint(RunState run)
    {
        using var timing = Profile.Measure(Phase.Output);
        checkpoints.Write(new RunPosition(run.Now, run.Control?.Position ?? default, recorder!.Flush()), run.Evolution);
    }

    private void SummariseFailure(RunState run, TumourException failure)
    {
        try
        {
            Summarise(run, "failed", failure.Message);
        }
        catch (StorageException)
        {
            // The first failure is the one to report.
        }
    }

    private void Summarise(RunState run, string status, string? message = null) =>
        Folder.Replace(ResultFolder.Summary, Summary.Gather(run, status, message).ToJson());
}
