using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>The 95 % interval of one unknown in the unit cube. An end is null where the data set none.</summary>
/// <param name="Profile">Positions, with how many standard errors worse they fit, in rising order.</param>
/// <param name="Rival">A position far outside the profile's interval, at which another minimum fits as well.</param>
internal sealed record ConfidenceInterval(
    double? Lower,
    double? Upper,
    (double Position, double Distance)[] Profile,
    double? Rival
);

/// <summary>The best point of an objective, and how well it is known.</summary>
internal sealed record Solution(LevenbergMarquardt Best, Uncertainty Uncertainty, ConfidenceInterval[] Intervals)
{
    private const int MostRestarts = 3;

    /// <summary>The gain in deviance for which a point of a profile replaces the best.</summary>
    private const double Better = 1;

    /// <summary>Null if no start could be computed.</summary>
    /// <param name="onStage">Is told what is being done.</param>
    public static Solution? Find(IObjective objective, Vector<double> start, int starts, Action<string> onStage)
    {
        onStage("searching");
        LevenbergMarquardt[] minima = MultiStart.Run(objective, start, starts);
        if (minima is not [var best, ..])
        {
            return null;
        }

        onStage("finding the intervals");
        Profiles? earlier = null;
        for (int restarts = 0; ; restarts++)
        {
            var uncertainty = new Uncertainty(best, objective.Misfit);
            var profiles = new Profiles(objective, best, uncertainty, earlier);

            // A rough objective can hold a search back, and a profile then walks into lower ground.
            var further = new LevenbergMarquardt(objective, profiles.Lowest.Point)
            {
                Jacobian = profiles.Lowest.Jacobian,
            };
            if (restarts < MostRestarts && profiles.Lowest.Hope < best.Deviance - Better)
            {
                Lockstep.Run(objective, [further.Run()]);
            }

            if (further.Deviance > best.Deviance - Better / 2)
            {
                ConfidenceInterval Along(int axis) => IntervalOf(axis, best, profiles, uncertainty, minima);
                return new Solution(best, uncertainty, [.. Enumerable.Range(0, start.Count).Select(Along)]);
            }

            best = further;
            earlier = profiles;
        }
    }

    private static ConfidenceInterval IntervalOf(
        int axis,
        LevenbergMarquardt best,
        Profiles profiles,
        Uncertainty uncertainty,
        LevenbergMarquardt[] minima
    )
    {
        double? down = profiles.EndOf(axis, -1);
        double? up = profiles.EndOf(axis, 1);
        double width = (up ?? 1) - (down ?? 0);
        double? rival = minima
            .Where(minimum => uncertainty.Distance(axis, minimum.Deviance) < uncertainty.Quantile)
            .Select(minimum => (double?)minimum.Point[axis])
            .FirstOrDefault(position => position < down - width / 2 || position > up + width / 2);
        IEnumerable<double> Towards(double end) =>
            Generate.LinearSpaced(7, best.Point[axis], Math.Clamp(double.Lerp(best.Point[axis], end, 1.2), 0, 1));
        double[] positions = [.. Towards(down ?? 0).Union(Towards(up ?? 1)).Order()];
        return new ConfidenceInterval(
            rival < down ? Math.Max(0, rival.Value - width / 2) : down,
            rival > up ? Math.Min(1, rival.Value + width / 2) : up,
            [.. positions.Select(position => (position, profiles.Distance(axis, position)))],
            rival
        );
    }
}
