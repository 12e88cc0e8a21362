using ParallelTumour.Cases;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>
/// Runs a case to its end. A run writes nothing but what its observers do, and leaves nothing behind.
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
        using var run = new LiveRun(communicator) { Kept = null };
        run.Start(request, observers);
        return run.Finish();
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
