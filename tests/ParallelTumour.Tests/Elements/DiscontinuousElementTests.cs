using MathNet.Numerics;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;

namespace ParallelTumour.Tests.Elements;

public class DiscontinuousElementTests
{
    [Test]
    public void QuadratureIsExactToItsDegree([Range(1, 3)] int dimension, [Range(0, 8)] int degree)
    {
        QuadraturePoint[] rule = Quadrature.OnCell(dimension, degree);
        for (int first = 0; first <= degree; first++)
        {
            int last = degree - first;
            double exact =
                SpecialFunctions.Factorial(dimension)
                * SpecialFunctions.Factorial(first)
                * SpecialFunctions.Factorial(last)
                / SpecialFunctions.Factorial(dimension + degree);
            Assert.That(
                rule.Sum(sample =>
                    sample.Weight * Math.Pow(sample.At[0], first) * Math.Pow(sample.At[dimension], last)
                ),
                Is.EqualTo(exact).Within(1e-14)
            );
        }
    }

    [Test]
    public void LagrangeBasisReproducesPolynomials([Range(2, 3)] int dimension, [Range(0, 3)] int degree)
    {
        Point[] corners = [new(0.1, 0.2), new(1.3, 0.1), new(0.4, 0.9), new(0.3, 0.4, 1.1)];
        var cell = new Simplex(corners.AsSpan(0, dimension + 1));
        var basis = new LagrangeBasis(dimension, degree);
        var slope = new Point(1, -2, dimension - 2);
        double[] values =
        [
            .. Enumerable
                .Range(0, basis.Count)
                .Select(node =>
                    Math.Pow(
                        2
                            + Enumerable
                                .Range(0, cell.Count)
                                .Sum(corner => basis.Coordinate(node, corner) * slope.Dot(corners[corner])),
                        degree
                    )
                ),
        ];
        foreach (QuadraturePoint sample in Quadrature.OnCell(dimension, 2))
        {
            double linear = 2 + slope.Dot(sample.In(cell));
            Point gradient = values
                .Select((value, node) => value * basis.Gradient(node, sample.At, cell.Gradients()))
                .Aggregate((a, b) => a + b);
            Assert.That(
                values.Select((value, node) => value * basis.Value(node, sample.At)).Sum(),
                Is.EqualTo(Math.Pow(linear, degree)).Within(1e-12)
            );
            Assert.That((gradient - degree * Math.Pow(linear, degree - 1) * slope).Length, Is.LessThan(1e-11));
        }
    }
}
