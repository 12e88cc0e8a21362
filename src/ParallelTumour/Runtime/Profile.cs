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

/// <summary>Where this rank's time and iterations went. Each moment counts for one phase: the innermost.</summary>
internal static class Profile
{
    private static readonly long[] Ticks = new long[Enum.GetValues<Phase>().Length];
    private static readonly long Birth =
        Stopwatch.GetTimestamp() - (long)((DateTime.Now - Process.GetCurrentProcess().StartTime).TotalSeconds * Stopwatch.Frequency);
    private static Phase current = Phase.Setup;
    private static long since = Birth;

    public static long NewtonIterations { get; set; }

    public static long KrylovIterations { get; set; }

    /// <summary>Of relaxation, in solvers that are not Krylov methods.</summary>
    public static long Sweeps { get; set; }

    public static long RejectedSteps { get; set; }

    public static long Adaptations { get; set; }

    public static long Rebalances { get; set; }

    /// <summary>What this rank sent in steps, without diagnostics and snapshots.</summary>
    public static Traffic Traffic { get; set; }

    /// <summary>Books the time until the result is disposed to a phase.</summary>
    public static Scope Measure(Phase phase) => new(Enter(phase));

    public static double Seconds(Phase phase)
    {
        Enter(current);
        return (double)Ticks[(int)phase] / Stopwatch.Frequency;
    }

    /// <summary>The seconds since this process started.</summary>
    public static double Elapsed => Stopwatch.GetElapsedTime(Birth).TotalSeconds;

    private static Phase Enter(Phase phase)
    {
        long now = Stopwatch.GetTimestamp();
        Ticks[(int)current] += now - since;
        (Phase left, current, since) = (current, phase, now);
        return left;
    }

    public readonly struct Scope(Phase outer) : IDisposable
    {
        public void Dispose() => Enter(outer);
    }
}
