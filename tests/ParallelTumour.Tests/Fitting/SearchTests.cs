using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Search;

namespace ParallelTumour.Tests.Fitting;

/// <summary>The search and its intervals, on functions whose answers are known.</summary>
public class SearchTests
{
    private static readonly double[] Times = Curve.Times;

    [Test]
    public void ALineHasTheTextbooksValuesAndIntervals()
    {
        var line = new Curve((p, t) => p[0] + p[1] * t, [0.4, 0.6], noise: 0.05);
        Solution solution = line.Solve(0.9, 0.1);

        (double intercept, double slope) = Fit.Line(Times, line.Data);
        double variance = Times.Zip(line.Data, (t, y) => Math.Pow(intercept + slope * t - y, 2)).Sum() / 28;
        double spread = Times.Sum(t => Math.Pow(t - 0.5, 2));
        double margin = 2.0484 * Math.Sqrt(variance / spread);
        Assert.That(solution.Best.Point, Is.EqualTo(new[] { intercept, slope }).Within(0.03 * margin));
        Assert.That(solution.Intervals[1].Lower, Is.EqualTo(slope - margin).Within(0.02 * margin));
        Assert.That(solution.Intervals[1].Upper, Is.EqualTo(slope + margin).Within(0.02 * margin));
    }

    [Test]
    public void ALopsidedIntervalIsThatOfAnExhaustiveProfile()
    {
        var decay = new Curve((p, t) => 2 * p[0] * Math.Exp(-30 * p[1] * t), [0.5, 0.2], noise: 0.25);
        ConfidenceInterval found = decay.Solve(0.2, 0.7).Intervals[1];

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
        Solution solution = growth.Solve(0.3, 0.4, 0.8);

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

        Assert.That(MultiStart.Run(wave, CreateVector.Dense([0.1, 0.5]), starts: 1)[0].Point[0], Is.LessThan(0.5));
        Assert.That(wave.Solve(0.1, 0.5).Best.Point, Is.EqualTo(new[] { 0.7, 0.6 }).Within(0.02));
        Assert.That(wave.Solve(0.1, 0.9).Best.Point, Is.EqualTo(new[] { 0.7, 0.6 }).Within(0.02));
    }

    [Test]
    public void AMirrorImageThatFitsAsWellIsFound()
    {
        var even = new Curve((p, t) => Math.Pow(p[0] - 0.5, 2) * t, [0.8], noise: 0.002);
        ConfidenceInterval interval = even.Solve(0.9).Intervals[0];
        Assert.That(interval.Rival, Is.Not.Null);
        Assert.That((interval.Lower, interval.Upper), Is.EqualTo((0.2, 0.8)).Within(0.02));
    }

    [Test]
    public void AValueBeyondItsRangeEndsOnTheBound()
    {
        Solution solution = new Curve((p, t) => p[0] + p[1] * t, [0.4, 1.3], noise: 0.01).Solve(0.5, 0.5);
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
                    return level.SolveFrom(1, 0.3).Intervals[0] is { Lower: < 0.5, Upper: > 0.5 };
                });

        Assert.That(Held(correlation), Is.InRange(180, 199));
        Assert.That(Held(null), Is.LessThan(150));
    }

    [Test]
    public void PreciseDataGetTheirNarrowInterval()
    {
        var growth = new Curve((p, t) => p[0] * Math.Exp(4 * p[1] * t), [0.3, 0.6], noise: 1e-4);
        ConfidenceInterval found = growth.Solve(0.8, 0.2).Intervals[1];

        Matrix<double> slopes = CreateMatrix.Dense(30, 2, (i, axis) =>
            Math.Exp(2.4 * Times[i]) * (axis == 0 ? 1 : 1.2 * Times[i])
        );
        Vector<double> errors = 1e-4 * CreateVector.Dense(Curve.Errors);
        Vector<double> left = errors - slopes * slopes.QR().Solve(errors);
        double margin = 2.0484 * Math.Sqrt(left * left / 28 * slopes.TransposeThisAndMultiply(slopes).Inverse()[1, 1]);
        Assert.That(found.Upper - found.Lower, Is.EqualTo(2 * margin).Within(3).Percent);
    }

    [Test]
    public void AShortColumnKeepsItsOwnDegreesOfFreedom()
    {
        // The last five values are a line of their own, with more noise.
        static double Model(double[] p, double t) => t < 0.85 ? p[0] * t : p[1] + 10 * p[2] * (t - 0.93);
        double[] data =
        [
            .. Times.Zip(Curve.Errors, (t, error) => Model([0.5, 0.5, 0.5], t) + (t < 0.85 ? 0.01 : 0.04) * error),
        ];
        var both = new Curve(Model, data, null)
        {
            Misfit = new([new Block("dense", 25, 1e-9), new Block("sparse", 5, 1e-9)]),
        };
        ConfidenceInterval found = both.Solve(0.3, 0.3, 0.3).Intervals[2];

        double[] x = [.. Times[25..].Select(t => 10 * (t - 0.93))];
        (double intercept, double slope) = Fit.Line(x, data[25..]);
        double variance = x.Zip(data[25..], (t, y) => Math.Pow(intercept + slope * t - y, 2)).Sum() / 3;
        double margin = 3.1824 * Math.Sqrt(variance / x.Sum(t => Math.Pow(t - x.Average(), 2)));
        Assert.That((found.Lower, found.Upper), Is.EqualTo((slope - margin, slope + margin)).Within(0.03 * margin));
    }

    [Test]
    public void AProfileThatRunsIntoFailedTrialsSaysSo()
    {
        double[] data = [.. Times.Select((t, i) => 0.45 * t + (i % 2 == 0 ? 0.3 : -0.3))];
        var cliff = new Curve((p, t) => p[0] > 0.55 ? double.NaN : p[0] * t, data, null);
        ConfidenceInterval found = cliff.Solve(0.3).Intervals[0];
        Assert.That((found.Down.Kind, found.Up.Kind), Is.EqualTo((EndKind.Found, EndKind.TrialsFail)));
        Assert.That(found.Up.Point[0], Is.InRange(0.5, 0.55));
    }

    [Test]
    public void TheLikelihoodOfALineIsThatOfLeastSquares()
    {
        var line = new Curve((p, t) => p[0] + p[1] * t, [0.4, 0.6], noise: 0.05);
        (double intercept, double slope) = Fit.Line(Times, line.Data);
        double variance = Times.Zip(line.Data, (t, y) => Math.Pow(intercept + slope * t - y, 2)).Average();
        double expected = Times
            .Zip(line.Data, (t, y) => Normal.PDFLn(intercept + slope * t, Math.Sqrt(variance), y))
            .Sum();
        Assert.That(Likelihood.Of(line.Solve(0.9, 0.1).Best).Aic, Is.EqualTo(2 * 3 - 2 * expected).Within(0.02));
    }
}
