using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Meshes;
using ParallelTumour.Models.PhaseField;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.PhaseField;

public class ObstacleSolverTests
{
    [TestCase(1)]
    [TestCase(3)]
    public void BothSolversFindAManufacturedSolution(int ranks) => Ranks.Run(ranks, static () =>
        {
            // The shear makes obtuse cells, and so negative weights.
            foreach (
                (long[] cells, double shear) in new (long[], double)[]
                {
                    ([2], 0),
                    ([90], 0),
                    ([24, 20], 0),
                    ([24, 20], 0.9),
                    ([8, 7, 9], 0),
                    ([8, 7, 9], 0.6),
                }
            )
            {
                Solve(cells, shear, problem => new ProjectedChebyshev(problem, 1e-12));
                Solve(cells, shear, problem => new ProjectedSor(problem, 1e-12));
            }
        });

    /// <summary>
    /// The solution presses on both bounds with random forces, so clipping the solution without bounds would be far
    /// from it. The guess lies on one bound, so the solver must find the band itself.
    /// </summary>
    private static void Solve(long[] cells, double shear, Func<ObstacleProblem, ObstacleSolver> solver)
    {
        const double reaction = 30;
        var domain = new Domain(BaseForests.Of(new Box(new double[cells.Length], [.. cells.Select(_ => 1.0)], cells)));
        Point[] points = domain.Mesh.Points;
        Array.ConvertAll(points, point => new Point(point.X - shear * point.Y, point.Y, point.Z)).CopyTo(points, 0);
        var space = new P1Space(domain.Mesh);
        var problem = new ObstacleProblem(space);
        problem.SetReaction(reaction, leastEigenvalue: reaction);

        double[] exact = space.Graph.NewField();
        double[] old = [.. exact.Select(_ => -1.0)];
        double[] x = [.. old];
        Array
            .ConvertAll(points, point => Math.Clamp(1.6 * Math.Sin(5 * point.X + 3 * point.Y - 2 * point.Z), -1, 1))
            .CopyTo(exact, 0);
        for (int row = 0; row < space.Graph.PaddedRows; row += Lanes.Count)
        {
            space.Graph.Flux(row, space.Stiffness, exact).Store(problem.Right, row);
        }

        var random = new Random(7);
        for (int vertex = 0; vertex < space.Graph.Rows; vertex++)
        {
            problem.Right[vertex] +=
                space.Mass[vertex]
                * (reaction * exact[vertex] + Math.Truncate(exact[vertex]) * 500 * random.NextDouble());
        }

        solver(problem).Solve(old, x);

        Assert.That(
            x[..space.Graph.Rows],
            Is.EqualTo(exact[..space.Graph.Rows]).Within(1e-8),
            $"{string.Join('x', cells)} cells, shear {shear}"
        );
        Assert.That(Math.Max(space.Max(x), -space.Min(x)), Is.LessThanOrEqualTo(1));
    }
}
