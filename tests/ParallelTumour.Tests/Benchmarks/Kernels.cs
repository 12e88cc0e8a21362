using System.Diagnostics;
using System.Runtime.Intrinsics;
using ParallelTumour.Biology;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Models.CahnHilliard;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Solvers;
using ParallelTumour.Solvers.Multigrid;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Benchmarks;

/// <summary>
/// Not tests: tests/benchmarks/hardware.py runs these on ranks. Bytes are the least that a kernel must move: each array
/// once, with no allowance for fetching a line before writing it, as STREAM counts its triad.
/// </summary>
internal static class Kernels
{
    private const int TriadLength = 1 << 24;
    private const int Rounds = 21;
    private const double TriadBytes = 24.0 * TriadLength;

    /// <summary>The bandwidth of a = b + s c, over all ranks, in bytes a second.</summary>
    public static double Triad()
    {
        Func<double> triad = NewTriad();
        return TriadBytes * Team.Size / Median(Enumerable.Range(0, Rounds).Select(_ => triad()));
    }

    /// <summary>
    /// For each kernel of Cahn-Hilliard on a box: its bytes for each vertex, its bandwidth, and that over the triad's.
    /// </summary>
    public static Dictionary<string, double[]> CahnHilliard(string name, string cells)
    {
        var model = (CahnHilliardModel)TestCases.Read(name, $"mesh.cells={cells}").Model;
        using var run = (NodalEvolution)model.Start();
        P1Space space = run.Space;
        Graph graph = run.Space.Graph;
        var equations = new CahnHilliardEquations(model.Parameters, space, new BoundaryValues(model.Supplies, space));
        double[] state = [.. run.Fields.SelectMany(field => field)];
        double[] result = new double[equations.Jacobian.Rows];
        double[] weights = graph.NewWeights();
        equations.Begin(new TimeStep(0, 1e-3, run.Fields));
        equations.Linearise(state);
        Smoother single = Smoother(equations.Jacobian, 2);
        Smoother pair = Smoother(equations.Jacobian, 0, 1);
        long field = 8L * graph.Rows;
        long edges = 8L * graph.Pattern.Slots;
        Func<double> triad = NewTriad();
        return new()
        {
            ["assembly"] = Measure(space.AssemblyBytes + field + edges, () =>
                space.AssembleStiffness(run.Fields[0], weights)
            ),

            // Three unknowns, two old fields, the mass, two boundary terms and three results.
            ["residual"] = Measure(11 * field + 2 * edges + graph.Pattern.Bytes, () =>
                equations.Residual(state, result)
            ),
            ["smoother, one field"] = Measure(single.SweepBytes, () => single.Sweep(0.5, state, result)),
            ["smoother, two fields"] = Measure(pair.SweepBytes, () => pair.Sweep(0.5, state, result)),
        };

        // Taking turns with the triad empties the caches, and cancels what else the machine is doing.
        double[] Measure(long bytes, Action kernel)
        {
            (double Own, double Triad)[] rates =
            [
                .. Enumerable.Range(0, Rounds).Select(_ => (bytes / Seconds(kernel), TriadBytes / triad())),
            ];
            return
            [
                (double)bytes / graph.Rows,
                Median(rates.Select(rate => rate.Own)),
                Median(rates.Select(rate => rate.Own / rate.Triad)),
            ];
        }
    }

    /// <summary>Times the triad with and without the kernels' prefetching. The faster is the yardstick.</summary>
    private static Func<double> NewTriad()
    {
        double[] a = new double[TriadLength];
        double[] b = [.. Enumerable.Repeat(1.0, TriadLength)];
        double[] c = [.. Enumerable.Repeat(2.0, TriadLength)];
        return () => Math.Min(Seconds(Plain), Seconds(Prefetching));

        void Plain()
        {
            for (int i = 0; i < TriadLength; i += Lanes.Count)
            {
                (Vector512.Create(b, i) + 3 * Vector512.Create(c, i)).CopyTo(a, i);
            }
        }

        void Prefetching()
        {
            for (int i = 0; i < TriadLength; i += Lanes.Count)
            {
                (Lanes.Load(b, i) + 3 * Lanes.Load(c, i)).Store(a, i);
            }
        }
    }

    private static Smoother Smoother(BlockOperator system, params int[] fields)
    {
        Smoother smoother = MultigridPreconditioner.SmootherOf(system, fields, []);
        smoother.Refresh();
        return smoother;
    }

    private static double Median(IEnumerable<double> values) => values.Order().ElementAt(Rounds / 2);

    /// <summary>Collective. The slowest rank's time, from a common start.</summary>
    internal static double Seconds(Action kernel)
    {
        Team.Barrier();
        long start = Stopwatch.GetTimestamp();
        kernel();
        return Team.Max(Stopwatch.GetElapsedTime(start).TotalSeconds);
    }
}
