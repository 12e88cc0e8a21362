using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Search;

namespace ParallelTumour.Tests.Fitting;

/// <summary>The search and its intervals, on functions whose answers are known.</summary>
public class SearchTests
{
    private static readonly double[] Times = Generate.LinearSpaced(30, 0, 1);
    private static readonly double[] Errors = [.. Normal.Samples(new Random(3), 0, 1).Take(Times.Length)];

    [Test]
    public void ALineHasTheTextbooksValuesIntervalsAndBand()
    {
        var line = new Curve((p, t) => p[0] + p[1] * t, [0.4, 0.6], noise: 0.05);
        Solution solution = Solve(line, 0.9, 0.1);

        (double intercept, double slope) = Fit.Line(Times, line.Data);
        double variance = Times.Zip(line.Data, (t, y) => Math.Pow(intercept + slope * t - y, 2)).Sum() / 28;
        double spread = Times.Sum(t => Math.Pow(t - 0.5, 2));
        double margin = 2.0484 * Math.Sqrt(variance / spread);
        Assert.That(solution.Best.Point, Is.EqualTo(new[] { intercept, slope }).Within(0.03 * margin));
        Assert.That(solution.Intervals[1].Lower, Is.EqualTo(slope - margin).Within(0.02 * margin));
        Assert.That(solution.Intervals[1].Upper, Is.EqualTo(slope + margin).Within(0.02 * margin));
        Assert.That(
            solution.Uncertainty.Margin(CreateVector.Dense([1.0, 3]), solution.Uncertainty.Noise[0]),
            Is.EqualTo(2.0484 * Math.Sqrt(variance * (1 + 1.0 / 30 + 2.5 * 2.5 / spread))).Within(1).Percent
        );
    }

    [Test]
    public void ALopsidedIntervalIsThatOfAnExhaustiveProfile()
    {
        var decay = new Curve((p, t) => 2 * p[0] * Math.Exp(-30 * p[1] * t), [0.5, 0.2], noise: 0.25);
        ConfidenceInterval found = Solve(decay, 0.2, 0.7).Intervals[1];

        // The amplitude is linear, so its best value for each rate is known.
        double Squares(double rate)
        {
            double[] shape = [.. Times.Select(t => Math.Exp(-30 * rate * t))];
            return decay.Data.Sum(y => y * y)
                - Math.Pow(shape.Zip(decay.Data, (s, y) => s * y).Sum(), 2) / shape.Sum(s => s * s);
        }

        double[] rates = Generate.LinearSpaced(2001, 0, 1);
        double limit = rates.Min(Squares) * (1 + 2.0484 * 2.0484 / 28);
        double[] allowed = [.. rates.Where(rate => Squares(rate) <= limit)];
        double width = allowed[^1] - allowed[0];
        Assert.That(allowed[^1] + allowed[0] - 2 * rates.MinBy(Squares), Is.GreaterThan(0.15 * width));
        Assert.That(found.Lower, Is.EqualTo(allowed[0]).Within(0.05 * width));
        Assert.That(found.Upper, Is.EqualTo(allowed[^1]).Within(0.05 * width));
    }

    [Test]
    public void FactorsOfAProductAreNotFixed([Values(0, 0.001, 0.05)] double noise)
    {
        var growth = new Curve((p, t) => p[2] + Math.Exp((0.5 + p[0]) * (0.5 + p[1]) * t), [0.5, 0.5, 0.3], noise);
        Solution solution = Solve(growth, 0.3, 0.4, 0.8);

        Assert.That(
            solution.Intervals[..2].Select(interval => (interval.Upper ?? 1) - (interval.Lower ?? 0)),
            Is.All.GreaterThan(0.7)
        );
        Assert.That(solution.Uncertainty.Correlation(0, 1), Is.LessThan(-0.95));
        Assert.That(solution.Intervals[2].Upper - solution.Intervals[2].Lower, Is.LessThan(0.1));
    }

    [Test]
    public void APoorStartRipplesAndFailedTrialsDoNotStopIt()
    {
        static double Wave(double[] p, double t) =>
            p[1] > 0.8
                ? double.NaN
                : p[1] * Math.Sin(25 * p[0] * t) + 0.002 * Math.Sin(3000 * p[0] + 2000 * p[1] + 9 * t);
        var wave = new Curve(Wave, [0.7, 0.6], noise: 0.02);

        Assert.That(Solution.Find(wave, CreateVector.Dense([0.1, 0.5]), 1, _ => { }).Best.Point[0], Is.LessThan(0.5));
        Assert.That(Solve(wave, 0.1, 0.5).Best.Point, Is.EqualTo(new[] { 0.7, 0.6 }).Within(0.02));
        Assert.That(Solve(wave, 0.1, 0.9).Best.Point, Is.EqualTo(new[] { 0.7, 0.6 }).Within(0.02));
    }

    [Test]
    public void AMirrorImageThatFitsAsWellIsFound()
    {
        var even = new Curve((p, t) => Math.Pow(p[0] - 0.5, 2) * t, [0.8], noise: 0.002);
        ConfidenceInterval interval = Solve(even, 0.9).Intervals[0];
        Assert.That(interval.Rival, Is.Not.Null);
        Assert.That((interval.Lower, interval.Upper), Is.EqualTo((0.2, 0.8)).Within(0.02));
    }

    [Test]
    public void AValueBeyondItsRangeEndsOnTheBound()
    {
        Solution solution = Solve(new Curve((p, t) => p[0] + p[1] * t, [0.4, 1.3], noise: 0.01), 0.5, 0.5);
        Assert.That(solution.Best.Point, Is.EqualTo(new[] { 0.55, 1 }).Within(0.01));
        Assert.That(solution.Intervals[1].Upper, Is.Null);
    }

    [Test]
    public void IntervalsHoldTheTruthWhenErrorsAreCorrelated()
    {
        Matrix<double> correlation = CreateMatrix.Dense(30, 30, (i, j) =>
            i / 10 == j / 10 ? Math.Exp(-Math.Abs(i - j) / 4.0) : 0
        );
        var random = new Random(5);
        int Held(Matrix<double> assumed) =>
            Enumerable
                .Range(0, 200)
                .Count(_ =>
                {
                    Vector<double> errors =
                        correlation.Cholesky().Factor * CreateVector.Random<double>(30, new Normal(0, 0.02, random));
                    var level = new Curve((p, _) => p[0], [.. errors + 0.5], assumed);
                    return Solution.Find(level, CreateVector.Dense([0.3]), 1, _ => { }).Intervals[0]
                        is { Lower: < 0.5, Upper: > 0.5 };
                });

        Assert.That(Held(correlation), Is.InRange(180, 199));
        Assert.That(Held(null), Is.LessThan(150));
    }

    private static Solution Solve(Curve curve, params double[] start) =>
        Solution.Find(curve, CreateVector.Dense(start), 3, _ => { });

    /// <summary>
    /// A model that gives NaN fails. Asking for a point that was not computed is a fault of the search.
    /// </summary>
    private sealed class Curve(Func<double[], double, double> model, double[] data, Matrix<double> correlation)
        : IObjective
    {
        private readonly Dictionary<string, Vector<double>> computed = [];

        public Curve(Func<double[], double, double> model, double[] truth, double noise)
            : this(model, [.. Times.Zip(Errors, (t, error) => model(truth, t) + noise * error)], null) { }

        public double[] Data => data;

        public Misfit Misfit { get; } = new([new Block("y", data.Length, 1e-5)]) { Correlation = correlation };

        public Vector<double> this[Vector<double> point] => computed[string.Join(' ', point)];

        public void Compute(IReadOnlyList<Vector<double>> points)
        {
            foreach (Vector<double> point in points)
            {
                Assert.That(point, Is.All.InRange(0.0, 1.0));
                Vector<double> residuals = CreateVector.Dense(data.Length, i => model([.. point], Times[i]) - data[i]);
                computed[string.Join(' ', point)] = residuals.Exists(double.IsNaN) ? null : residuals;
            }
        }

        public bool IsLocal(int axis) => false;

        public double Increment(int axis, double position) => 0.01;
    }
}
