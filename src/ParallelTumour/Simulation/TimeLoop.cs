using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>How far a run has come.</summary>
internal readonly record struct Moment(long Step, double Time);

/// <summary>Something that happens between steps: output, progress. All ranks call it at the start and after every step.</summary>
internal interface IObserver
{
    void Observe(Moment now, IEvolution evolution);
}

/// <summary>The one time loop, for every model.</summary>
/// <param name="control">Null for steps of one length.</param>
internal sealed class TimeLoop(Schedule schedule, IEvolution evolution, StepControl? control, Moment first, IReadOnlyList<IObserver> observers)
{
    public Moment Now { get; private set; } = first;

    public bool HasEnded => schedule.HasEnded(Now.Time) || evolution.Ending is not null;

    /// <summary>Collective. Runs to the end, or until <paramref name="mayGoOn"/>, which is asked before each step, says no.</summary>
    public void Run(Func<bool> mayGoOn)
    {
        using var timing = Profile.Measure(Phase.Other);
        Observe();
        while (!HasEnded)
        {
            // Counting from the last stop keeps round-off from piling up in the time.
            (double start, double stop) = (Now.Time, schedule.NextStop(Now.Time));
            for (long taken = 1; Now.Time < stop && !HasEnded; taken++)
            {
                Traffic before = Traffic.SoFar;
                if (!mayGoOn())
                {
                    return;
                }

                Advance(start + taken * schedule.Step, stop);
                Profile.Traffic += Traffic.SoFar - before;
                Observe();
            }
        }
    }

    private void Advance(double fixedEnd, double stop)
    {
        try
        {
            Now = new Moment(Now.Step + 1, control?.Advance(Now.Time, stop) ?? AdvanceFixed(fixedEnd, stop));
        }
        catch (SolverException failure)
        {
            string remedy = control is null ? $"a time.step shorter than {schedule.Step:G3}" : "a shorter time.step to start from, a larger time.tolerance";
            throw new SolverException($"at t = {Now.Time:G6}, in step {Now.Step + 1}: {failure.Message}. "
                + $"Try {remedy}, or a finer mesh. The results so far are kept.");
        }
    }

    private double AdvanceFixed(double end, double stop)
    {
        evolution.Advance(Now.Time, schedule.Reaches(stop, end) ? schedule.Step : stop - Now.Time);
        return schedule.Reaches(end, stop) ? stop : end;
    }

    private void Observe()
    {
        using var timing = Profile.Measure(Phase.Output);
        for (int i = 0; i < observers.Count; i++)
        {
            observers[i].Observe(Now, evolution);
        }
    }
}
