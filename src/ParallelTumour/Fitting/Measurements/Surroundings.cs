using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Search;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>How far a predicted value can move within the 95 % region of the likelihood.</summary>
/// <param name="Down">The most that the ends of the intervals lower it.</param>
/// <param name="Up">The most that they raise it.</param>
/// <param name="Variance">What is left of its variance when the axis that matters most is held.</param>
internal sealed record Leeway(Vector<double> Slopes, double Down, double Up, double Variance)
{
    /// <summary>The margins below and above, with that of the noise on each side.</summary>
    public (double Below, double Above) Margins(double quantile, double noiseBelow, double noiseAbove)
    {
        double Margin(double end, double noise) =>
            Math.Sqrt(end * end + noise * noise + quantile * quantile * Variance);
        return (Margin(Down, noiseBelow), Margin(Up, noiseAbove));
    }
}

/// <summary>
/// The whole course of time at the best point and around it, from which bands are made. The ends of the intervals are
/// simulated, so a band holds what they allow however curved the model is. Slopes give only the rest of the variance.
/// For a linear model the two add up to the textbook's band.
/// </summary>
/// <param name="Centre">That of the fit's last finite differences.</param>
/// <param name="Neighbours">
/// At their points; null where a trial failed. Slopes from the same points as the Jacobian have the same errors, which
/// then cancel in the band.
/// </param>
/// <param name="Ends">
/// For each axis, at the ends of its interval, and at a rival minimum; null for one that is left to the slopes.
/// </param>
internal sealed record Surroundings(
    Solution Solution,
    Course Best,
    Course Centre,
    Course?[] Neighbours,
    Course?[][] Ends
)
{
    public Uncertainty Uncertainty => Solution.Uncertainty;

    /// <param name="axes">Those that the quantities depend on.</param>
    /// <param name="quantities">Their values in a course, on the scale on which the noise is constant.</param>
    public Leeway[] LeewayOf(int[] axes, Func<Course, Vector<double>> quantities)
    {
        Vector<double> best = quantities(Best);
        Vector<double> centre = quantities(Centre);
        Matrix<double> slopes = Solution.Search.FiniteDifferences!.Slopes(
            best.Count,
            [.. Neighbours.Select(near => near is null ? null : quantities(near) - centre)]
        );
        Vector<double>?[][] changes =
        [
            .. axes.Select(axis => Ends[axis].Select(end => end is null ? null : quantities(end) - best).ToArray()),
        ];

        Leeway Of(Vector<double> own, int row)
        {
            Vector<double> covariances = Uncertainty.Covariance * own;
            double Explained(int axis) => covariances[axis] / Uncertainty.StandardError(axis);
            double Linear(int axis, int end) => (end == 0 ? -1 : 1) * Uncertainty.Quantile(axis) * Explained(axis);
            double[] moves =
            [
                0,
                .. axes.SelectMany(
                    (axis, place) => changes[place].Select((change, end) => change?[row] ?? Linear(axis, end))
                ),
            ];
            double left = own * covariances - axes.Max(axis => Explained(axis) * Explained(axis));
            return new Leeway(own, -moves.Min(), moves.Max(), Math.Max(0, left));
        }

        return [.. slopes.EnumerateRows().Select(Of)];
    }
}
