using System.Numerics.Tensors;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Solvers;

namespace ParallelTumour.Tests.Support;

internal static class JacobianCheck
{
    /// <summary>
    /// Compares each block of the Jacobian, in a random direction, with central differences of the residual.
    /// </summary>
    public static void MatchesDifferences(INonlinearSystem equations, double[][] fields, double tolerance)
    {
        const double Nudge = 1e-7;
        BlockOperator jacobian = equations.Jacobian;
        int rows = jacobian.Graph.PaddedRows;
        var random = new Random(Team.Rank);
        double[] state = [.. fields.SelectMany(field => field[..rows])];
        double[] product = new double[state.Length];
        equations.Linearise(jacobian.WithGhosts(state));
        for (int field = 0; field < fields.Length; field++)
        {
            double[] direction =
            [
                .. Enumerable
                    .Range(0, state.Length)
                    .Select(i => i / rows == field && i % rows < jacobian.Graph.Rows ? random.NextDouble() - 0.5 : 0),
            ];
            jacobian.Apply(direction, product);
            double[] ahead = Residual(direction, Nudge);
            double[] behind = Residual(direction, -Nudge);
            for (int equation = 0; equation < fields.Length; equation++)
            {
                int start = equation * rows;
                double[] expected =
                [
                    .. Enumerable
                        .Range(0, rows)
                        .Select(i =>
                            jacobian.Scales[equation][i] * (ahead[start + i] - behind[start + i]) / (2 * Nudge)
                        ),
                ];
                double size = Team.Sum(TensorPrimitives.SumOfSquares<double>(expected));
                double error = Team.Sum(
                    Math.Pow(TensorPrimitives.Distance<double>(expected, product.AsSpan(start, rows)), 2)
                );
                Assert.That(
                    Math.Sqrt(error),
                    Is.LessThanOrEqualTo(tolerance * Math.Sqrt(size)),
                    $"equation {equation} by field {field}"
                );
            }
        }

        double[] Residual(double[] direction, double distance)
        {
            double[] residual = new double[state.Length];
            equations.Residual(
                jacobian.WithGhosts([.. state.Zip(direction, (value, change) => value + distance * change)]),
                residual
            );
            return residual;
        }
    }
}
