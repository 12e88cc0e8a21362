using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>The one time loop, for every model. Every call is collective.</summary>
internal sealed class TimeLoop(RunState run, IReadOnlyList<IObserver> observers)
{
    private Timetable Timetable => run.Problem.Timetable;

    public void Start()
    {
        Tell(observer => observer.Start(run));
        Guarded(Observe);
    }

    /// <summary>Steps to this time, unless the model ends or an observer says no.</summary>
    public void Advance(double until) => Guarded(() => Step(until));

    public void Finish()
    {
        if (run.Evolution.Ending is { } ending)
        {
            Notices.Note("ending", $"the run ends at t = {run.Time:G6}: {ending}");
        }

        Tell(observer => observer.Finish(run, failure: null));
    }

    private void Guarded(Action work)
    {
        try
        {
            work();
        }
        catch (TumourException failure) when (Job.AbortUnlessShared(failure))
        {
            Tell(observer => observer.Finish(run, failure));
            throw;
        }
    }

    private void Step(double until)
    {
        using var timing = Profile.Measure(Phase.Other);
        while (!run.HasEnded && !Timetable.Reaches(run.Time, until))
        {
            // Counting from the last stop keeps round-off from piling up in the time.
            double start = run.Time;
            double stop = Math.Min(Timetable.NextStop(start), until);
            for (long taken = 1; run.Time < stop && !run.HasEnded; taken++)
            {
                if (!MayStep())
                {
                    return;
                }

                Traffic before = Traffic.SoFar;
                Advance(start + taken * Timetable.Step, stop);
                Profile.Current.Traffic += Traffic.SoFar - before;
                Observe();
            }
        }
    }

    private void Advance(double fixedEnd, double stop)
    {
        try
        {
            Treat();
            run.Now = new Moment(run.Step + 1, run.Control?.Advance(run.Time, stop) ?? AdvanceFixed(fixedEnd, stop));
        }
        catch (SolverException failure)
        {
            string remedy = run.Control is null
                ? $"a time.step shorter than {Timetable.Step:G3}"
                : "a shorter time.step to start from, a larger time.tolerance";
            throw new SolverException(
                $"at t = {run.Time:G6}, in step {run.Step + 1}: {failure.Message}. "
                    + $"Try {remedy}, or a finer mesh. The results so far are kept, and --resume goes on from here."
            );
        }
    }

    private void Treat()
    {
        double now = run.Time + Timetable.Slack;
        if (run.Problem.Model.Environment?.Treatment is { } treatment && treatment.IsDue(now))
        {
            run.Evolution.Treat(run.Time, treatment.TakeDue(now));
            run.Control?.Restart();
        }
    }

    private double AdvanceFixed(double end, double stop)
    {
        run.Evolution.Advance(run.Time, Timetable.Reaches(stop, end) ? Timetable.Step : stop - run.Time);
        return (Timetable.Reaches(end, stop) ? stop : end) - run.Evolution.Shortfall;
    }

    private bool MayStep()
    {
        bool may = true;
        for (int i = 0; i < observers.Count; i++)
        {
            may &= observers[i].MayStep(run);
        }

        return may;
    }

    // Apart from Tell, whose lambda would allocate in every step.
    private void Observe()
    {
        using var timing = Profile.Measure(Phase.Output);
        for (int i = 0; i < observers.Count; i++)
        {
            observers[i].Observe(run);
        }
    }

    private void Tell(Action<IObserver> news)
    {
        using var timing = Profile.Measure(Phase.Output);
        foreach (IObserver observer in observers)
        {
            news(observer);
        }
    }
}
