using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.TwoScale;

/// <summary>Runs cases within the ranks of a test, without starting the program.</summary>
internal static class InProcess
{
    public static string Job(string name) => Path.Combine(Shell.Root, "jobs", name + ".toml");

    public static Problem Read(string path, params string[] overrides) =>
        Simulator.Read(TestCases.Request(path, overrides));

    /// <summary>The diagnostics at the end, after steps of time.step.</summary>
    public static Dictionary<string, double> Run(string path, params string[] overrides)
    {
        Dictionary<string, double> last = null;
        RunRequest request = TestCases.Request(path, overrides);
        double end = Simulator.Read(request).Timetable.End;
        Simulator.Run(request with { Times = [end] }, MpiLibrary.World, run => last = run.Diagnose().ToDictionary());
        return last;
    }

    /// <summary>Starts the case on two ranks, which must refuse it with all of these words.</summary>
    public static void IsRefused(string path, string[] overrides, params string[] words) =>
        SharedJob.Run(
            2,
            static (string path, string[] overrides, string[] words) =>
            {
                string message = Assert.Throws<InputException>(() => Run(path, overrides)).Message;
                Array.ForEach(words, word => Assert.That(message, Does.Contain(word)));
            },
            path,
            overrides,
            words
        );

    /// <summary>Collects what rank 0 says from now on.</summary>
    public static List<string> Listen()
    {
        TestCases.Heard.Clear();
        NoticeLog.Current = new NoticeLog(TestCases.Heard.Add);
        return TestCases.Heard;
    }

    public static Domain UnitBox(int dimension, int cells) =>
        new(
            BaseForests.Of(
                new Box(
                    new double[dimension],
                    [.. Enumerable.Repeat(1.0, dimension)],
                    [.. Enumerable.Repeat((long)cells, dimension)]
                )
            )
        );

    /// <summary>The L² norm of a function of the cell, a sample in it, and that sample's position.</summary>
    public static double Norm(Faces faces, Func<int, QuadraturePoint, Point, double> function)
    {
        QuadraturePoint[] rule = Quadrature.OnCell(faces.Dimension, 8);
        return Math.Sqrt(
            Team.Sum(
                Enumerable
                    .Range(0, faces.Cells.Owned)
                    .Sum(cell =>
                        faces.Geometry(cell).Measure
                        * rule.Sum(sample =>
                            sample.Weight * Math.Pow(function(cell, sample, sample.In(faces.Geometry(cell))), 2)
                        )
                    )
            )
        );
    }

    /// <summary>Checks the order of each error between a mesh and one of half the cell size, and prints it.</summary>
    public static void HaveOrders(Func<int, double[]> errors, int cells, params double[] orders)
    {
        double[] coarse = errors(cells);
        double[] fine = errors(2 * cells);
        double[] found = [.. coarse.Zip(fine, (a, b) => Math.Log2(a / b))];
        string report =
            $"{cells} to {2 * cells} boxes: errors "
            + $"{string.Join(' ', fine.Select(error => $"{error:0.00e0}"))}, orders "
            + $"{string.Join(' ', found.Select(order => $"{order:F2}"))}";
        Assert.That(found.Zip(orders, (order, optimal) => order - optimal), Is.All.GreaterThan(-0.2), report);
        SharedJob.Report.Add(report);
    }
}
