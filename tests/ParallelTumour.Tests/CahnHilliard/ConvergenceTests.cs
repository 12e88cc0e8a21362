using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Models.CahnHilliard.CahnHilliardModel;

namespace ParallelTumour.Tests.CahnHilliard;

/// <summary>The paper's study in 1D: Δt = h², against h = 1/1024, from a state that has relaxed on that mesh.</summary>
public class ConvergenceTests
{
    private const int Finest = 1024;
    private const int Samples = 16;

    [Test]
    public void OrdersAreThoseOfThePaper()
    {
        double[][] orders = Ranks.Run<double[][]>(1, Orders);
        TestContext.Out.WriteLine(
            string.Join("\n", orders.Select(row => string.Join(" ", row.Select(order => $"{order:F2}"))))
        );

        // For φ and σ, in L∞(L²), L²(L²) and L²(H¹).
        Assert.That(orders, Has.Length.EqualTo(2).And.All.EqualTo(new[] { 2.05, 2.06, 1.04 }).Within(0.1));
    }

    private static double[][] Orders()
    {
        using NodalEvolution relaxing = Slab(Finest);
        relaxing.Take(200, 5e-5);
        double[][][] reference = Trajectory(Finest, relaxing.Fields);
        double[][][] coarse = Trajectory(128, relaxing.Fields);
        double[][][] fine = Trajectory(256, relaxing.Fields);
        return
        [
            .. new[] { Phi, Sigma }.Select(field =>
                Errors(coarse, reference, field)
                    .Zip(Errors(fine, reference, field), (a, b) => Math.Log2(a / b))
                    .ToArray()
            ),
        ];
    }

    private static NodalEvolution Slab(int cells) => TestCases.Start("cahn-hilliard-1d", $"mesh.cells=[{cells}]");

    /// <summary>The fields at the times i/1024.</summary>
    private static double[][][] Trajectory(int cells, double[][] start)
    {
        using NodalEvolution run = Slab(cells);
        for (int field = 0; field < start.Length; field++)
        {
            Enumerable
                .Range(0, cells + 1)
                .Select(i => start[field][i * Finest / cells])
                .ToArray()
                .CopyTo(run.Fields[field], 0);
        }

        return
        [
            .. Enumerable
                .Range(0, Samples)
                .Select(_ =>
                {
                    run.Take(cells * cells / 1024, 1.0 / cells / cells);
                    return run.Fields.Select(field => field[..(cells + 1)]).ToArray();
                }),
        ];
    }

    private static double[] Errors(double[][][] run, double[][][] reference, int field)
    {
        var squares = run.Zip(reference, (coarse, fine) =>
            {
                int ratio = Finest / (coarse[field].Length - 1);
                double[] error =
                [
                    .. fine[field]
                        .Select(
                            (value, i) =>
                                value
                                - double.Lerp(
                                    coarse[field][i / ratio],
                                    coarse[field][(i + ratio - 1) / ratio],
                                    (double)(i % ratio) / ratio
                                )
                        ),
                ];
                return (
                    Value: error.Zip(error[1..], (a, b) => (a * a + a * b + b * b) / 3).Sum() / Finest,
                    Slope: error.Zip(error[1..], (a, b) => (a - b) * (a - b)).Sum() * Finest
                );
            })
            .ToArray();
        return
        [
            Math.Sqrt(squares.Max(e => e.Value)),
            Math.Sqrt(squares.Average(e => e.Value)),
            Math.Sqrt(squares.Average(e => e.Value + e.Slope)),
        ];
    }
}
