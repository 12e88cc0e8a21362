using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>The 95 % interval of one unknown in the unit cube.</summary>
/// <param name="Profile">Positions, with how many standard errors worse they fit, in rising order.</param>
/// <param name="Rival">Another minimum that fits as well, far outside the profile's interval.</param>
internal sealed record ConfidenceInterval(
    IntervalEnd Down,
    IntervalEnd Up,
    (double Position, double Distance)[] Profile,
    Vector<double>? Rival,
    double? Lower,
    double? Upper
);

/// <summary>The best point of an objective, and how well it is known.</summary>
/// <param name="Search">The descent that ended there.</param>
internal sealed record Solution(
    LevenbergMarquardt Search,
    Linearisation Best,
    Uncertainty Uncertainty,
    ConfidenceInterval[] Intervals
)
{
    private const int MostRestarts = 3;
    private const int MostReweightings = 8;

    /// <summary>The gain in deviance for which a point of a profile replaces the best.</summary>
    private const double Better = 0.2;

    /// <summary>The gain for which the profiles are then found anew. A lesser one leaves them a little wide.</summary>
    private const double MuchBetter = 1;

    /// <summary>The <see cref="Roughness"/> of the objective.</summary>
    public double Ripples { get; private init; }

    /// <summary>Finds the noise and the intervals.</summary>
    /// <param name="minima">The ends of a <see cref="MultiStart"/>, the best first.</param>
    public static Solution Around(IObjective objective, LevenbergMarquardt[] minima)
    {
        LevenbergMarquardt search = minima[0];
        Linearisation best = NoiseLevels.Estimate(search.Linearised());
        double ripples = search.Ripples ??= RipplesAt(objective, search, best);
        ResponseSurface? surface = ripples > Roughness.Harmless ? new ResponseSurface(objective, best) : null;
        return (
            surface is { IsAffordable: true }
                ? surface.Refine(end => OfSmooth(surface, end, minima))
                : OfSmooth(objective, search, minima)
        ) with
        {
            Ripples = ripples,
        };
    }

    /// <summary>
    /// Intervals that are shorter than the finite differences need no test, since those stride over ripples.
    /// </summary>
    private static double RipplesAt(IObjective objective, LevenbergMarquardt search, Linearisation best)
    {
        if (Profiles.AreLinear(objective, search.FiniteDifferences!, new Uncertainty(best)))
        {
            return 0;
        }

        var test = new Roughness(best.Point, best.Model);
        objective.Compute(test.Points);
        return test.Of(objective);
    }

    private static Solution OfSmooth(IObjective objective, LevenbergMarquardt search, LevenbergMarquardt[] minima)
    {
        Profiles? earlier = null;
        for (int restarts = 0; ; restarts++)
        {
            (search, Linearisation best) = Reweigh(objective, search);
            var uncertainty = new Uncertainty(best);
            var profiles = new Profiles(objective, search, uncertainty, earlier);

            // A curved valley can hold a search back, and a profile then walks into lower ground.
            var further = new LevenbergMarquardt(objective, profiles.Lowest) { Ripples = search.Ripples };
            if (restarts < MostRestarts && Profiles.Promise(profiles.Lowest) < best.Deviance - Better)
            {
                Lockstep.Run(objective, [further.Run()]);
            }

            if (further.Deviance > best.Deviance - MuchBetter)
            {
                ConfidenceInterval Along(int axis) => IntervalOf(axis, best, profiles, uncertainty, minima);
                ConfidenceInterval[] intervals = [.. Enumerable.Range(0, best.Point.Count).Select(Along)];
                bool IsWithin(ConfidenceInterval one, double position) =>
                    !(position < one.Lower || position > one.Upper);
                return
                    further.Deviance < best.Deviance - Better / 2
                    && intervals.Zip(further.Point, IsWithin).All(holds => holds)
                    ? new Solution(further, further.Linearised(), new Uncertainty(further.Linearised()), intervals)
                    : new Solution(search, best, uncertainty, intervals);
            }

            search = further;
            earlier = profiles;
        }
    }

    /// <summary>
    /// Estimates the noise and fits with it in turn, until the new noise no longer moves the minimum.
    /// </summary>
    private static (LevenbergMarquardt, Linearisation) Reweigh(IObjective objective, LevenbergMarquardt search)
    {
        bool isStuck = false;
        for (int round = 0; ; round++)
        {
            Linearisation best = NoiseLevels.Estimate(search.Linearised());
            double gain = best.Deviance - best.Refit(radius: 1).Deviance;
            if (best.Misfit.Blocks.Count == 1 || gain < 0.02 || isStuck || round == MostReweightings)
            {
                return (search, best);
            }

            search = new LevenbergMarquardt(objective, best) { Ripples = search.Ripples };
            Lockstep.Run(objective, [search.Run()]);
            isStuck = search.Point.Equals(best.Point);
        }
    }

    private static ConfidenceInterval IntervalOf(
        int axis,
        Linearisation best,
        Profiles profiles,
        Uncertainty uncertainty,
        LevenbergMarquardt[] minima
    )
    {
        IntervalEnd[] ends = [profiles.EndOf(axis, -1), profiles.EndOf(axis, 1)];
        double?[] found = [.. ends.Select(end => end.Kind == EndKind.Found ? end.Point[axis] : (double?)null)];
        (double? down, double? up) = (found[0], found[1]);
        double width = (up ?? 1) - (down ?? 0);
        Vector<double>? rival = minima
            .Where(one => uncertainty.Distance(axis, best.Misfit.Deviance(one.Residuals!)) < uncertainty.Quantile(axis))
            .Select(minimum => minimum.Point)
            .FirstOrDefault(point => point[axis] < down - width / 2 || point[axis] > up + width / 2);
        IEnumerable<double> Towards(double end) =>
            Generate.LinearSpaced(7, best.Point[axis], Math.Clamp(double.Lerp(best.Point[axis], end, 1.2), 0, 1));
        double[] positions = [.. ends.SelectMany(end => Towards(end.Point[axis])).Distinct().Order()];
        return new ConfidenceInterval(
            ends[0],
            ends[1],
            [.. positions.Select(position => (position, profiles.Distance(axis, position)))],
            rival,
            rival?[axis] < down ? Math.Max(0, rival![axis] - width / 2) : down,
            rival?[axis] > up ? Math.Min(1, rival![axis] + width / 2) : up
        );
    }
}
