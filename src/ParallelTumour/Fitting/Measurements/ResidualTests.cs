using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>F tests of what the intervals assume: that the residuals of one column are independent noise.</summary>
internal static class ResidualTests
{
    /// <summary>In words; null if the residuals pass.</summary>
    /// <param name="curves">Those of one column, a curve for each group.</param>
    public static string? Doubt(Curve[] curves, Noise noise, int unknowns)
    {
        (double Time, double Residual)[] Of(Curve curve) =>
            [
                .. curve
                    .Readings.Where(reading => reading.Trains)
                    .Select(reading =>
                        (reading.Predicted.Time, noise.Residual(reading.Predicted.Value, reading.Measured))
                    ),
            ];
        (double Time, double Residual)[][] groups = [.. curves.Select(Of)];
        return Trend(curves, groups) ?? LackOfFit(curves[0].Column, groups, unknowns);
    }

    /// <summary>Does a line through each group's residuals explain more than chance would?</summary>
    private static string? Trend(Curve[] curves, (double Time, double Residual)[][] groups)
    {
        static double Explained((double Time, double Residual)[] group)
        {
            (double level, double slope) = Fit.Line(
                [.. group.Select(one => one.Time)],
                [.. group.Select(one => one.Residual)]
            );
            return group.Sum(one => Math.Pow(level + slope * one.Time, 2));
        }

        int[] tested =
        [
            .. Enumerable.Range(0, groups.Length).Where(g => groups[g].DistinctBy(one => one.Time).Count() > 1),
        ];
        double explained = tested.Sum(g => Explained(groups[g]));
        double total = tested.Sum(g => groups[g].Sum(one => one.Residual * one.Residual));
        int lines = 2 * tested.Length;
        return tested.Length > 1 && Chance(explained, lines, total, tested.Sum(g => groups[g].Length) - lines) < 0.01
            ? $"the residuals of {curves[0].Column} trend within groups (p < 0.01), most of all in "
                + $"{curves[tested.MaxBy(g => Explained(groups[g]))].Group}. The groups differ in a way "
                + "that the fit does not allow, so its intervals are too narrow. Give a rate or a size random = true "
                + "in [fit.vary]."
            : null;
    }

    /// <summary>Do the means of repeats miss the model by more than their scatter explains?</summary>
    private static string? LackOfFit(string column, (double Time, double Residual)[][] groups, int unknowns)
    {
        double[][] repeats =
        [
            .. groups.SelectMany(group =>
                group.GroupBy(one => one.Time, one => one.Residual, (_, same) => same.ToArray())
            ),
        ];
        double missed = repeats.Sum(residuals => residuals.Length * Math.Pow(residuals.Average(), 2));
        double total = repeats.Sum(residuals => residuals.Sum(residual => residual * residual));
        return Chance(missed, repeats.Length - unknowns, total, repeats.Sum(residuals => residuals.Length - 1)) < 0.001
            ? $"the fit misses the means of {column} by more than the scatter of repeats explains (p < 0.001). "
                + "Either the model lacks something, or repeats share an error. The intervals assume neither, so "
                + "they are too narrow."
            : null;
    }

    /// <summary>
    /// That noise alone puts this much of a sum of squares into one part. It is 1 if that cannot be told.
    /// </summary>
    private static double Chance(double part, int freedom, double total, int restFreedom) =>
        freedom > 0 && restFreedom > 0 && total - part > 1e-9 * part
            ? 1 - FisherSnedecor.CDF(freedom, restFreedom, part / freedom / ((total - part) / restFreedom))
            : 1;
}
