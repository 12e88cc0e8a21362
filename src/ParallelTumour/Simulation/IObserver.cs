using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>
/// Something that happens between steps: output, progress, a fit's residuals. Every call is collective.
/// </summary>
internal interface IObserver
{
    /// <summary>
    /// Called once the case is read, before anything is computed. May give an earlier run to go on from.
    /// </summary>
    SavedRun? Prepare(Problem problem) => null;

    /// <summary>Called once the first state is made, so the case is known to be sound.</summary>
    void Start(RunState run) { }

    /// <summary>Called after <see cref="Start"/> and after every step.</summary>
    void Observe(RunState run);

    /// <summary>Asked before each step. All ranks must give the same answer.</summary>
    bool MayStep(RunState run) => true;

    /// <summary>
    /// Called when the run has ended or been stopped; or has failed, on all ranks, in its last good state.
    /// </summary>
    void Finish(RunState run, TumourException? failure) { }
}

/// <summary>All that a run needs to go on.</summary>
internal sealed record SavedRun(Moment Now, StepLevel StepLevel, SavedState State);
