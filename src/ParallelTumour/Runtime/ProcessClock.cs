using System.Diagnostics;

namespace ParallelTumour.Runtime;

/// <summary>Wall time since this process started, which is what a job's limit counts.</summary>
internal static class ProcessClock
{
    /// <summary>As a <see cref="Stopwatch"/> timestamp.</summary>
    public static long Birth { get; } =
        Stopwatch.GetTimestamp()
        - (long)((DateTime.Now - Process.GetCurrentProcess().StartTime).TotalSeconds * Stopwatch.Frequency);

    public static double Elapsed => Stopwatch.GetElapsedTime(Birth).TotalSeconds;
}
