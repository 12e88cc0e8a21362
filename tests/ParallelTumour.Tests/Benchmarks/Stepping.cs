using System.Diagnostics;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Benchmarks;

/// <summary>What a step costs once a run is under way, for scripts/benchmark.</summary>
internal static class Stepping
{
    /// <summary>
    /// Takes the case's steps, and times the last two thirds. The first ones compile the kernels, build the solvers and
    /// touch their memory, which a run does once. A steady case is solved twice instead.
    /// </summary>
    public static Dictionary<string, double> Cost(string path, string[] overrides)
    {
        var problem = Simulator.Read(TestCases.Request(path, overrides));
        using IEvolution run = problem.Start();
        if (problem.Model.IsSteady)
        {
            return Measure(run, 1, _ => problem.Start().Dispose());
        }

        double step = problem.Timetable.Step;
        int count = (int)Math.Round(problem.Timetable.End / step);
        int early = count / 3;
        run.Take(early, step);
        return Measure(run, count - early, taken => run.Advance((early + taken) * step, step));
    }

    private static Dictionary<string, double> Measure(IEvolution run, int count, Action<int> advance)
    {
        long iterations = Profile.Current.KrylovIterations;
        double seconds = Kernels.Seconds(() =>
        {
            for (int taken = 0; taken < count; taken++)
            {
                advance(taken);
            }
        });

        return new()
        {
            ["seconds"] = seconds / count,
            ["iterations"] = (double)(Profile.Current.KrylovIterations - iterations) / count,
            ["cells"] = run.TotalCells,
            ["memory"] = Team.Max(Process.GetCurrentProcess().PeakWorkingSet64),
        };
    }
}
