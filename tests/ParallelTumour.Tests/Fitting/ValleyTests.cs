using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Search;

namespace ParallelTumour.Tests.Fitting;

/// <summary>
/// Spheroids under the law R′ = Q − 2β/R − R/3, whose three shared values lie in a long curved valley. A mesh's ripples
/// are added. The data stop before the spheroids level off, so the valley reaches a bound.
/// </summary>
public class ValleyTests
{
    [Test]
    public void RipplesCostFewRunsAndLeaveTheIntervals([Values(1, 2)] int seed)
    {
        var rough = new Spheroids(seed, ripple: 0.008);
        Solution found = Solve(rough);
        Solution smooth = Solve(new Spheroids(seed, ripple: 0));

        Assert.That((smooth.Ripples < 0.01, found.Ripples > 0.4), Is.EqualTo((true, true)));
        Assert.That(rough.Runs, Is.LessThan(600));
        foreach ((ConfidenceInterval own, ConfidenceInterval exact) in found.Intervals[..3].Zip(smooth.Intervals))
        {
            (double lower, double upper) = (exact.Lower ?? 0, exact.Upper ?? 1);
            Assert.That((own.Lower ?? 0, own.Upper ?? 1), Is.EqualTo((lower, upper)).Within(0.15 * (upper - lower)));
        }
    }

    private static Solution Solve(Spheroids spheroids)
    {
        Vector<double> start = CreateVector.DenseOfEnumerable(
            Spheroids.Unknowns.Select(one => one.PositionOf(one.Start))
        );
        return Solution.Around(spheroids, MultiStart.Run(spheroids, start, starts: 3));
    }

    private sealed class Spheroids : IObjective
    {
        private const int Repeats = 18;

        private readonly Dictionary<string, Vector<double>> computed = [];
        private readonly List<Vector<double>> succeeded = [];
        private readonly Dictionary<string, double[]> runs = [];
        private readonly double ripple;
        private readonly Vector<double> data;

        public Spheroids(int seed, double ripple)
        {
            this.ripple = ripple;
            double[] truth = [1.8, 0.88, 2.4, 1.47, 1.9, 2.3];
            Vector<double> exact = Radii(CreateVector.Dense(6, axis => Unknowns[axis].PositionOf(truth[axis])));
            data = exact + CreateVector.Random<double>(exact.Count, new Normal(0, 0.127, new Random(seed)));
        }

        public static Unknown[] Unknowns { get; } =
        [
            new("Q", null, 0.5, 3, 1.25),
            new("beta", null, 0.05, 2.5, 0.3),
            new("days", null, 0.3, 5, 1),
            .. Enumerable.Range(0, 3).Select(group => new Unknown("radius", $"{group}", 1, 3, 2)),
        ];

        public int Runs => runs.Count;

        public Misfit Misfit { get; } = new([new Block("R", 3 * 6 * Repeats, 1e-5)]);

        public IEnumerable<Vector<double>> Points => succeeded;

        public Vector<double> this[Vector<double> point] => computed[string.Join(' ', point)];

        public void Compute(IReadOnlyList<Vector<double>> points)
        {
            foreach (Vector<double> point in points)
            {
                computed[string.Join(' ', point)] = Radii(point) - data;
                succeeded.Add(point);
            }
        }

        public int? GroupOf(int axis) => axis < 3 ? null : axis;

        public int KeyOf(int axis) => Math.Min(axis, 3);

        public double Increment(int axis, double position) => Unknowns[axis].Increment(position);

        private Vector<double> Radii(Vector<double> point)
        {
            double[] values = [.. point.Select((position, axis) => Unknowns[axis].ValueAt(position))];
            return CreateVector.DenseOfEnumerable(
                values[3..]
                    .SelectMany(start => Run(values[0], values[1], values[2], start))
                    .SelectMany(radius => Enumerable.Repeat(radius, Repeats))
            );
        }

        /// <summary>The radius on every second day.</summary>
        private double[] Run(double supply, double tension, double days, double radius)
        {
            double[] radii = runs[$"{supply} {tension} {days} {radius}"] = new double[6];
            for (int step = 0; step <= 250; step++)
            {
                if (step % 50 == 0)
                {
                    radii[step / 50] = radius + ripple * Math.Sin(2 * Math.PI * radius / 0.02);
                }

                radius = Math.Max(0.01, radius + 0.04 / days * (supply - 2 * tension / radius - radius / 3));
            }

            return radii;
        }
    }
}
