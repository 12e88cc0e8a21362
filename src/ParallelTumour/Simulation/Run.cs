using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Storage;

namespace ParallelTumour.Simulation;

/// <summary>One job's part of the run of a problem into a result folder. Every call but Dispose is collective.</summary>
internal sealed class Run : IDisposable
{
    private readonly Problem problem;
    private readonly ResultFolder folder;
    private readonly Checkpoints checkpoints;
    private readonly IEvolution evolution;
    private readonly Recorder recorder;
    private readonly StepControl? control;
    private readonly TimeLoop loop;
    private readonly Bookmark? resumed;

    /// <summary>Makes the first state, and leaves the folder alone: bad input must cost no results.</summary>
    public Run(Problem problem, ResultFolder folder, bool resume, IObserver progress)
    {
        (this.problem, this.folder, checkpoints) = (problem, folder, new Checkpoints(problem, folder));
        Schedule schedule = problem.Schedule;
        if (resume && checkpoints.Read() is var (bookmark, state))
        {
            resumed = schedule.Reaches(schedule.End, bookmark.Now.Time)
                ? bookmark
                : throw new InputException($"--resume: time.end is {schedule.End}, but the run in {folder.Path} has already reached t = {bookmark.Now.Time}.");
            evolution = problem.Model.Resume(state);
        }
        else
        {
            evolution = problem.Start();
        }

        control = schedule.Tolerance is null
            ? null
            : new(schedule, problem.Model.StepLimit, (IControlledEvolution)evolution) { Rung = resumed?.Rung ?? default };
        recorder = new Recorder(schedule, folder);
        loop = new TimeLoop(schedule, evolution, control, First, [recorder, progress]);
    }

    public Moment Now => loop.Now;

    private Moment First => resumed?.Now ?? default;

    /// <summary>Returns null at the end of the run, or why it stopped early with a checkpoint.</summary>
    public string? Execute(Timekeeper timekeeper)
    {
        PrepareFolder();
        Summarise("running");
        Call call = Call.GoOn;
        try
        {
            loop.Run(() =>
            {
                if ((call = timekeeper.Ask()) != Call.GoOn)
                {
                    Checkpoint();
                    timekeeper.Checkpointed();
                }

                return call <= Call.Checkpoint;
            });

            // The last checkpoint lets a later job extend time.end.
            if (loop.HasEnded && evolution.Ending is null && !problem.Model.IsSteady)
            {
                Checkpoint();
            }
        }
        catch (TumourException failure) when (World.AllArrive(TimeSpan.FromSeconds(10)))
        {
            // A rank that fails alone does not get here, where it would wait for the others for ever.
            SummariseFailure(failure);
            throw;
        }

        if (evolution.Ending is { } ending)
        {
            Notices.Note("ending", $"the run ends at t = {Now.Time:G6}: {ending}");
        }

        string? interruption = loop.HasEnded ? null : call == Call.Signal ? "a signal asked it to stop" : "its wall time is nearly over";
        Summarise(interruption is not null ? "stopped" : evolution.Ending is null ? "finished" : "ended", interruption ?? evolution.Ending);
        return interruption;
    }

    public void Dispose()
    {
        recorder.Dispose();
        evolution.Dispose();
    }

    private void PrepareFolder()
    {
        using var timing = Profile.Measure(Phase.Output);
        if (resumed is null)
        {
            recorder.Begin(problem.Case.ToToml(), evolution);
        }
        else
        {
            checkpoints.Rewind();
            recorder.Rewind(problem.Case.ToToml(), resumed.Recorded);
        }
    }

    private void Checkpoint()
    {
        using var timing = Profile.Measure(Phase.Output);
        checkpoints.Write(new Bookmark(Now, control?.Rung ?? default, recorder.Flush()), evolution);
    }

    private void SummariseFailure(TumourException failure)
    {
        try
        {
            Summarise("failed", failure.Message);
        }
        catch (StorageException)
        {
            // The first failure is the one to report.
        }
    }

    private void Summarise(string status, string? message = null) =>
        folder.Replace(ResultFolder.Summary, Summary.Gather(problem.ModelName, status, message, First, Now, evolution.OwnedCells).ToJson());
}
