using ParallelTumour.Cases;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Tests.SharpInterface;

/// <summary>The boundary by itself, which needs no ranks.</summary>
public class SurfaceTests
{
    private const double Pi = Math.PI;

    [TestCase("1 - sqrt(4*x^2 + y^2)", 2, Pi / 2, 1)]
    [TestCase("0.3 - abs(sqrt(x^2 + y^2) - 1)", 2, 1.2 * Pi, 2)]
    [TestCase("0.5 - sqrt((abs(x) - 2)^2 + y^2)", 2, Pi / 2, 2)]
    [TestCase("0.5 - sqrt((x - 300)^2 + (y + 170)^2)", 2, Pi / 4, 1)]
    [TestCase("if(x^2 + y^2 < 1, 1, 0)", 2, Pi, 1)]
    [TestCase("2 - exp(x^2 + y^2)", 2, Pi * 0.693147, 1)]
    [TestCase("0.5 - sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2)", 3, Pi * Pi / 2, 1)]
    [TestCase("0.2 - abs(sqrt(x^2 + y^2 + (z - 40)^2) - 0.8)", 3, 4 * Pi / 3 * 0.784, 2)]
    public void FindsAndCoversTheFirstShape(string shape, int dimension, double volume, int parts)
    {
        double size = dimension == 2 ? 0.05 : 0.1;
        Surface surface = AverageOver(shape, dimension, size);

        Assert.That(surface.Volume, Is.EqualTo(volume).Within(1.2).Percent);
        Assert.That(surface.PartVolumes, Has.Length.EqualTo(parts));
        AssertEven(surface, size);
    }

    [TestCase("-1", "no point was found")]
    [TestCase("x", "expected a bounded tumour")]
    [TestCase("0.04 - sqrt(x^2 + y^2)", "too small")]
    [TestCase("sqrt(x)", "expected a finite number")]
    public void RefusesWhatIsNoTumour(string shape, string reason) =>
        Assert.That(() => AverageOver(shape, 2, 0.05), Throws.TypeOf<InputException>().With.Message.Contains(reason));

    [Test]
    public void ResamplingKeepsShapeVolumeAndTopology([Values(2, 3)] int dimension, [Range(1, 3)] int seed)
    {
        var random = new Random(seed);
        Surface surface = AverageOver("0.5 - sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2)", dimension, 0.17);
        double stretch = 1 + random.NextDouble();
        double size = 0.1 + 0.1 * random.NextDouble();
        foreach (ref Point point in surface.Points.AsSpan())
        {
            point = point with { X = stretch * point.X };
        }

        surface.Refresh();
        Surface resampled = Resampling.Of(surface, size);

        Assert.That(resampled.PartVolumes.Order(), Is.EqualTo(surface.PartVolumes.Order()).Within(1e-6).Percent);
        Assert.That(
            resampled.Points.Length - resampled.FacetCount / (dimension - 1),
            Is.Zero,
            "Euler's number of a ring"
        );
        Assert.That(
            resampled.Points.Max(point =>
                Math.Abs(new Point(new Point(point.X / stretch, point.Y).Length - 1, point.Z).Length - 0.5)
            ),
            Is.LessThan(0.015)
        );
        AssertEven(resampled, size);
    }

    [Test]
    public void IndexAgreesWithLookingAtEveryFacet([Values(2, 3)] int dimension)
    {
        Surface surface = AverageOver("0.4 - sqrt((sqrt(x^2 + y^2) - 1)^2 + z^2)", dimension, 0.2);
        var index = new SurfaceIndex(surface);
        var random = new Random(7);
        for (int trial = 0; trial < 300; trial++)
        {
            Point point =
                4
                * new Point(
                    random.NextDouble() - 0.5,
                    random.NextDouble() - 0.5,
                    (dimension - 2) * (random.NextDouble() - 0.5)
                );
            double nearest = Enumerable
                .Range(0, surface.FacetCount)
                .Min(facet => index.ClosestOn(facet, point).Distance);
            double exact = new Point(new Point(point.X, point.Y).Length - 1, point.Z).Length - 0.4;

            Assert.That(index.Nearest(point, 0.5)?.Distance, Is.EqualTo(nearest < 0.5 ? nearest : null));
            Assert.That(nearest, Is.EqualTo(Math.Abs(exact)).Within(0.03));
            Assert.That(dimension == 3 || nearest < 0.03 || index.Contains(point) == exact < 0);
        }

        Assert.That(index.Clearance(2).Width, Is.InRange(0.6, 0.8));
    }

    [TestCase(2, 1.0)]
    [TestCase(2, 1e-3)]
    [TestCase(3, 1.0)]
    public void CurvatureShrinksABall(int dimension, double omega)
    {
        Surface ball = AverageOver("1 - sqrt(x^2 + y^2 + z^2)", dimension, 0.15);
        Flow(ball, omega, steps: 100);

        Assert.That(
            ball.Points.Select(point => point.Length),
            Is.All.EqualTo(Math.Sqrt(1 - 0.2 * (dimension - 1))).Within(0.004)
        );
    }

    [Test]
    public void SmallOmegaEvensOutThePoints()
    {
        double Spread(double omega)
        {
            Point[] points =
            [
                .. Enumerable
                    .Range(0, 64)
                    .Select(i => i * Pi / 32)
                    .Select(q => q + 0.6 * Math.Sin(q))
                    .Select(q => new Point(Math.Cos(q), Math.Sin(q))),
            ];
            var curve = new Surface(2, points, [.. Enumerable.Range(0, 128).Select(i => (i + 1) / 2 % 64)]);
            Flow(curve, omega, steps: 50);
            return curve.EdgeLengths().Longest / curve.EdgeLengths().Shortest;
        }

        Assert.That(Spread(1), Is.GreaterThan(2.5));
        Assert.That(Spread(1e-3), Is.LessThan(1.01));
    }

    private static Surface AverageOver(string shape, int dimension, double size)
    {
        ShapeContour first = new CaseFile("case.toml", $"initial.tumour = \"{shape}\"", []).Read(
            root => new ShapeContour(root, dimension)
        );
        return first.Boundary(size, first.Survey(size, within: null).Box);
    }

    private static void Flow(Surface surface, double omega, int steps)
    {
        var flow = new SurfaceFlow(surface, beta: 1, omega);
        for (int step = 0; step < steps; step++)
        {
            flow.Refresh();
            flow.Solve(new double[surface.Points.Length], 1e-3);
            for (int point = 0; point < surface.Points.Length; point++)
            {
                surface.Points[point] += flow.Moves[point];
            }

            surface.Refresh();
        }
    }

    private static void AssertEven(Surface surface, double size)
    {
        (double shortest, double mean, double longest) = surface.EdgeLengths();
        Assert.That(surface.IsManifold());
        Assert.That(mean, Is.EqualTo(size).Within(12).Percent);
        Assert.That(new[] { shortest, longest }, Is.All.InRange(0.5 * size, 1.6 * size));
    }
}
