using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Elements;

public class StiffnessTests
{
    /// <summary>A plain box is assembled by rows, and a bisected one by cells.</summary>
    [Test]
    public void BothAssembliesGiveTheSumOverTheCells() => Ranks.Run(2, static () =>
        {
            (long[], int)[] meshes =
            [
                ([200], 0),
                ([200], 4),
                ([300, 40], 0),
                ([70, 9], 4),
                ([40, 12, 12], 0),
                ([50, 5, 4], 4),
            ];
            foreach ((long[] cells, int levels) in meshes)
            {
                double[] upper = [.. cells.Select((count, axis) => count / (7.0 + axis))];
                Forest forest = BaseForests.Of(new Box(new double[cells.Length], upper, cells));
                Refinement.Run(
                    forest,
                    (in leaf) => Math.Sin(forest.Geometry(leaf).Centre.Dot(new(9, 7, 5))) > 0,
                    levels
                );
                var space = new P1Space(new Domain(forest).Mesh);

                string name = $"{cells.Length}D, {levels} levels";
                Assert.That(cells.Length < 3 || Team.Any(space.Graph.Pattern.IsMostlyRegular == (levels == 0)), name);
                Assert.That(LargestError(space), Is.LessThan(1e-12), name);
            }
        });

    /// <summary>
    /// Of the flux of a rough field, with a coefficient that vanishes in places, over the largest flux.
    /// </summary>
    private static double LargestError(P1Space space)
    {
        Mesh mesh = space.Mesh;
        double[] coefficient = Field(at => Math.Max(0, Math.Cos(2 * at.X + at.Y - at.Z)));
        double[] field = Field(at => Math.Sin(50 * at.X + 31 * at.Y + 17 * at.Z));
        double[] expected = space.Graph.NewField();
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            int[] corners = [.. mesh.Cell(cell)];
            Point[] gradients = [.. corners.Select((_, corner) => mesh.Gradient(cell, corner))];
            Point slope = corners.Select((vertex, i) => field[vertex] * gradients[i]).Aggregate((a, b) => a + b);
            double integral = mesh.Measure(cell) * corners.Average(vertex => coefficient[vertex]);
            foreach ((int i, int vertex) in corners.Index())
            {
                expected[vertex] += integral * slope.Dot(gradients[i]);
            }
        }

        double[] weights = space.Graph.NewWeights();
        double[] errors = space.Graph.NewField();
        space.AssembleStiffness(coefficient, weights);
        for (int row = 0; row < space.Graph.PaddedRows; row += Lanes.Count)
        {
            Lanes.Abs(space.Graph.Flux(row, weights, field) - Lanes.Load(expected, row)).Store(errors, row);
        }

        return space.Max(errors) / space.Max(expected);

        double[] Field(Func<Point, double> value)
        {
            double[] values = space.Graph.NewField();
            mesh.Points.Select(value).ToArray().CopyTo(values, 0);
            return values;
        }
    }
}
