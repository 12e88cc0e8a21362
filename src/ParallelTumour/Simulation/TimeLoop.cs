using ParallelTumour.Biology;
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
        if (run.Ending is { } ending)
        {
            Notices.Note("ending", $"the run ends at t = {run.Time:G6}: {ending}");
        }

        if (Profile.Current.FirstOrderSteps is > 0 and var count)
        {
            Notices.Note(
                "first order",
                $"{count:N0} times in {run.Step - run.First.Step:N0} steps, a step of order 2 would have overshot, and "
                    + "one of order 1 took its place. A shorter time.step avoids that."
            );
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
                if (run.Control is null && !Timetable.Reaches(run.Time, start + taken * Timetable.Step))
                {
                    // An event has cut the step short, and the next count from there.
                    break;
                }
            }
        }
    }

    private void Advance(double fixedEnd, double stop)
    {
        try
        {
            Treat();
            double reached = run.Ending is not null
                ? run.Time
                : run.Control?.Advance(run.Time, stop) ?? AdvanceFixed(fixedEnd, stop);
            run.Now = new Moment(run.Step + 1, reached);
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

    /// <summary>
    /// Does the sets that are due: the schedules' first, and then the events', which may set off others.
    /// </summary>
    private void Treat()
    {
        double now = run.Time + Timetable.Slack;
        Microenvironment? environment = run.Problem.Model.Environment;
        if (run.Problem.Model is not NodalModel && environment?.Integrals.AreUsed == true)
        {
            run.Problem.Readings!.Take(run.Evolution.Snapshot(), run.Time);
        }

        if (environment?.Treatment is { } treatment && treatment.IsDue(now))
        {
            Set(treatment.TakeDue(now));
        }

        while (run.Events.IsDue && run.Ending is null)
        {
            Set(run.Events.TakeDue());
        }
    }

    private void Set(IEnumerable<Assignment[]> sets)
    {
        run.Evolution.Treat(run.Time, sets);
        run.Control?.Restart();
        run.Events.Look();
    }

    private double AdvanceFixed(double end, double stop)
    {
        double whole = Timetable.Reaches(stop, end) ? Timetable.Step : stop - run.Time;
        double step = whole;
        if (run.Events.IsEmpty)
        {
            run.Evolution.Advance(run.Time, step);
        }
        else if (run.Evolution is IControlledEvolution evolution)
        {
            evolution.Attempt(run.Time, step);
            evolution.Accept(step = run.Events.Land(evolution, run.Time, step));
        }
        else
        {
            run.Evolution.Advance(run.Time, step = run.Events.Foresee(step));
            run.Events.LookAfter(run.Time + step - run.Evolution.Shortfall, step);
        }

        return (
                step < whole ? run.Time + step
                : Timetable.Reaches(end, stop) ? stop
                : end
            ) - run.Evolution.Shortfall;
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
