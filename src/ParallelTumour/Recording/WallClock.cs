using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Recording;

/// <summary>What the world outside asks of a run, in rising urgency.</summary>
internal enum Interruption
{
    None,
    Checkpoint,
    WallTime,
    Signal,
}

/// <summary>
/// Watches the clock and the signals, which differ from rank to rank, and has all ranks draw one conclusion.
/// </summary>
/// <param name="wallTime">The seconds within which the process must have ended.</param>
internal sealed class WallClock(double checkpointEvery, double wallTime, StopSignals signals)
{
    private double lastAsked = double.NaN;
    private double lastCheckpoint = ProcessClock.Elapsed;
    private double longestStep;
    private double longestCheckpoint;

    /// <summary>Collective, at the cost of one reduction. Call it before each step.</summary>
    public Interruption Ask()
    {
        // Every job takes a step, so that a chain of short jobs comes to an end.
        double now = ProcessClock.Elapsed;
        bool stepped = !double.IsNaN(lastAsked);
        longestStep = stepped ? Math.Max(longestStep, now - lastAsked) : 0;
        lastAsked = now;
        double reserve = longestStep + 2 * longestCheckpoint + Math.Min(0.02 * wallTime, 60);
        Interruption mine =
            signals.Received ? Interruption.Signal
            : !stepped ? Interruption.None
            : now + reserve >= wallTime ? Interruption.WallTime
            : now - lastCheckpoint >= checkpointEvery ? Interruption.Checkpoint
            : Interruption.None;
        return (Interruption)Team.Max((long)mine);
    }

    /// <summary>Notes that the checkpoint called for has been written.</summary>
    public void Checkpointed()
    {
        lastCheckpoint = ProcessClock.Elapsed;
        longestCheckpoint = Math.Max(longestCheckpoint, lastCheckpoint - lastAsked);
        lastAsked = lastCheckpoint;
    }
}
