using System.Diagnostics;
using ParallelTumour.Cases;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>
/// The one way to run a case. A run writes nothing but what its observers do, and leaves nothing behind.
/// </summary>
public static class Simulator
{
    /// <summary>
    /// Collective over the communicator. Call it within <see cref="Job.Run(Func{Communicator, int})"/>.
    /// </summary>
    /// <param name="observer">Called on every rank at each time wanted, and where the model ends early.</param>
    /// <exception cref="TumourException">
    /// On every rank of the communicator. A rank that fails alone ends the job.
    /// </exception>
    public static RunOutcome Run(RunRequest request, Communicator communicator, Action<RunState> observer) =>
        Run(request, communicator, [new AtWantedTimes(observer)]);

    internal static RunOutcome Run(RunRequest request, Communicator communicator, IReadOnlyList<IObserver> observers)
    {
        long start = request.IsWholeJob ? ProcessClock.Birth : Stopwatch.GetTimestamp();
        var profile = new Profile(start);
        using var context = new RunContext(
            communicator,
            profile,
            new NoticeLog(request.OnNotice),
            new PetscOptions(request.PetscOptions)
        );
        try
        {
            RunState run = Execute(Read(request), observers);
            return new RunOutcome(
                run.Step,
                run.Time,
                run.Evolution.Ending,
                Stopwatch.GetElapsedTime(start).TotalSeconds,
                profile.KrylovIterations
            );
        }
        catch (Exception exception) when (Job.AbortUnlessShared(exception))
        {
            throw;
        }
    }

    /// <summary>Collective. The request's case, read in full.</summary>
    internal static Problem Read(RunRequest request)
    {
        Problem problem = Problem.Read(
            new CaseFile(request.CasePath, request.CaseText, request.Overrides),
            request.Models
        );
        return request.Times is null || problem.Model.IsSteady
            ? problem
            : problem with
            {
                Timetable = problem.Timetable.LandingOn(request.Times),
            };
    }

    private static RunState Execute(Problem problem, IReadOnlyList<IObserver> observers)
    {
        SavedRun? saved = null;
        foreach (IObserver observer in observers)
        {
            saved = observer.Prepare(problem) ?? saved;
        }

        using IEvolution evolution = saved is null ? problem.Start() : problem.Model.Resume(saved.State);
        var run = new RunState(problem, evolution, saved);

        // The saved tables are as large as the state, and need not be kept for the whole run.
        saved?.State.Tables.Clear();
        new TimeLoop(run, observers).Run();
        return run;
    }

    private sealed class AtWantedTimes(Action<RunState> observe) : IObserver
    {
        public void Observe(RunState run)
        {
            if (run.WantsDiagnostics)
            {
                observe(run);
            }
        }
    }
}
