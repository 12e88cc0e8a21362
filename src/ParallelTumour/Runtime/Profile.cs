using System.Diagnostics;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Runtime;

internal enum Phase
{
    Setup,
    Assemble,
    Solve,
    Adapt,
    Output,

    /// <summary>The time loop, outside the phases above.</summary>
    Other,
}

/// <summary>
/// Where one run's time and iterations went on this rank. Each moment counts for one phase: the innermost.
/// </summary>
/// <param name="start">When the run began, as a <see cref="Stopwatch"/> timestamp.</param>
internal sealed class Profile(long start)
{
    private readonly long[] ticks = new long[Enum.GetValues<Phase>().Length];
    private readonly double[] waited = new double[Enum.GetValues<Phase>().Length];
    private double waitedBefore = MpiLibrary.SecondsWaited;
    private Phase phase = Phase.Setup;
    private long since = start;

    public static Profile Current { get; set; } = new(Stopwatch.GetTimestamp());

    public long NewtonIterations { get; set; }

    public long KrylovIterations { get; set; }

    /// <summary>Of relaxation, in solvers that are not Krylov methods.</summary>
    public long Sweeps { get; set; }

    public long RejectedSteps { get; set; }

    /// <summary>How often a run of order 2 took a step of order 1, other than to start.</summary>
    public long FirstOrderSteps { get; set; }

    public long Adaptations { get; set; }

    public long Rebalances { get; set; }

    /// <summary>What this rank sent in steps, without diagnostics and snapshots.</summary>
    public Traffic Traffic { get; set; }

    /// <summary>Books the time until the result is disposed to a phase of the current run.</summary>
    public static Scope Measure(Phase phase) => new(Current, Current.Enter(phase));

    public double Seconds(Phase of)
    {
        Enter(phase);
        return (double)ticks[(int)of] / Stopwatch.Frequency;
    }

    /// <summary>The part of a phase's <see cref="Seconds"/> that went to waiting for other ranks.</summary>
    public double Waited(Phase of) => waited[(int)of];

    /// <summary>Returns the phase that is left.</summary>
    private Phase Enter(Phase next)
    {
        long now = Stopwatch.GetTimestamp();
        Phase left = phase;
        ticks[(int)left] += now - since;
        double waitedSoFar = MpiLibrary.SecondsWaited;
        waited[(int)left] += waitedSoFar - waitedBefore;
        waitedBefore = waitedSoFar;
        phase = next;
        since = now;
        return left;
    }

    public readonly struct Scope(Profile profile, Phase outer) : IDisposable
    {
        public void Dispose() => profile.Enter(outer);
    }
}
