using System.Diagnostics;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Benchmarks;

/// <summary>
/// What whole runs give and cost, for scripts/benchmark. They share a process, and so its compiled code.
/// </summary>
internal static class Accuracy
{
    /// <summary>
    /// For each list of overrides: the growth of a column over the run, its steps, and their seconds.
    /// </summary>
    public static Dictionary<string, double>[] Runs(string path, string column, string[][] variants) =>
        [.. variants.Select(overrides => Run(TestCases.Request(path, overrides), column))];

    public static Dictionary<string, double> Run(RunRequest request, string column)
    {
        double end = Simulator.Read(request).Timetable.End;
        var clock = new Stopwatch();
        List<double> values = [];
        RunOutcome outcome = Simulator.Run(request with { Times = [0, end] }, MpiLibrary.World, run =>
        {
            clock.Stop();
            values.Add(run.Diagnose()[column]);
            if (run.Time == 0)
            {
                clock.Start();
            }
        });
        return new()
        {
            ["growth"] = values[^1] - values[0],
            ["steps"] = outcome.Steps,
            ["seconds"] = clock.Elapsed.TotalSeconds,
        };
    }
}
