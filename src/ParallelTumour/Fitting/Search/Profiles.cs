using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// Finds the ends of all intervals by profile likelihood: how far each unknown can go while some choice of the others
/// keeps the fit good. An end is predicted from a <see cref="Linearisation"/>, and a new one is made there, until one
/// lies close to its own prediction. Unknowns that trade against each other have their ends in the same places, so they
/// share linearisations. Where the problem is nearly linear, a linearisation takes one point.
/// </summary>
internal sealed class Profiles
{
    private const int MostTries = 12;
    private const int StepsToFloor = 6;
    private const double LongestStride = 0.2;

    /// <summary>A step so short that a linearisation is believed without a trial.</summary>
    private const double ShortStep = 0.04;

    private readonly IObjective objective;
    private readonly Uncertainty uncertainty;
    private readonly Linearisation best;
    private readonly double? ripples;
    private readonly List<Linearisation> linearisations;
    private readonly ProfileEnd[] ends;

    /// <param name="search">The one that ended at the best point.</param>
    /// <param name="earlier">Those around an earlier best point, whose linearisations still serve; or null.</param>
    public Profiles(IObjective objective, LevenbergMarquardt search, Uncertainty uncertainty, Profiles? earlier)
    {
        this.objective = objective;
        this.uncertainty = uncertainty;
        best = uncertainty.Best;
        ripples = search.Ripples;
        linearisations = [best];
        ends = FirstGuesses(objective, search.FiniteDifferences!, uncertainty);
        earlier?.linearisations.ForEach(known => Share(known.Under(best.Misfit), ShortStep, except: null));

        Dictionary<ProfileEnd, int> tries = ends.ToDictionary(end => end, _ => 0);
        while (Next(ends.Where(end => !end.IsSettled && tries[end] < MostTries)) is [_, ..] next)
        {
            next.ForEach(end => tries[end]++);
            Lockstep.Run(objective, next.Select(Advance));
        }
    }

    /// <summary>The linearisation near which the best fit is expected.</summary>
    public Linearisation Lowest => field ??= linearisations.MinBy(Promise)!;

    /// <summary>Whether no end needs a trial.</summary>
    public static bool AreLinear(IObjective objective, FiniteDifferences differences, Uncertainty uncertainty) =>
        FirstGuesses(objective, differences, uncertainty).All(end => end.IsLinear);

    /// <summary>The deviance that a short step should reach.</summary>
    public static double Promise(Linearisation from) => from.Refit(ShortStep).Deviance;

    /// <param name="side">−1 for the lower end, 1 for the upper.</param>
    public IntervalEnd EndOf(int axis, int side) => ends[2 * axis + (side + 1) / 2].Result;

    /// <summary>
    /// How many standard errors worse the fit is with an axis held, as the nearest linearisation predicts it.
    /// </summary>
    public double Distance(int axis, double position)
    {
        // The valley's floor runs from the best point to the end on this side.
        Vector<double> way = EndOf(axis, position < best.Point[axis] ? -1 : 1).Point - best.Point;
        Vector<double> floor = best.Point + (way[axis] == 0 ? 0 : (position - best.Point[axis]) / way[axis]) * way;
        Linearisation nearest = linearisations.MinBy(linearisation => (linearisation.Point - floor).L2Norm())!;
        return uncertainty.Distance(axis, nearest.Refit(axis, position).Deviance);
    }

    private static ProfileEnd[] FirstGuesses(
        IObjective objective,
        FiniteDifferences differences,
        Uncertainty uncertainty
    )
    {
        Vector<double> best = uncertainty.Best.Point;
        Vector<double> reach =
            2 * differences.Reach.MapIndexed((axis, move) => Math.Min(move, objective.Increment(axis, best[axis])));
        ProfileEnd[] ends =
        [
            .. from axis in Enumerable.Range(0, best.Count)
            from side in new[] { -1, 1 }
            select new ProfileEnd(axis, side, uncertainty),
        ];
        Array.ForEach(ends, end => end.Begin(reach));
        return ends;
    }

    /// <summary>The farthest first. One that is not far from an earlier one waits to see what that shows.</summary>
    private List<ProfileEnd> Next(IEnumerable<ProfileEnd> open)
    {
        List<ProfileEnd> next = [];
        foreach (ProfileEnd end in open.OrderByDescending(end => (end.Guess - best.Point).L2Norm()))
        {
            double near = 0.9 * (end.Guess - best.Point).L2Norm();
            if (IsOfOneGroup(end) || !next.Any(other => (end.Guess - other.Guess).L2Norm() < near))
            {
                next.Add(end);
            }
        }

        return next;
    }

    /// <summary>
    /// Makes a linearisation towards an end. Yields the points that it needs: see <see cref="Lockstep"/>.
    /// </summary>
    private IEnumerable<Vector<double>[]> Advance(ProfileEnd end)
    {
        Linearisation from = end.From;
        Vector<double> aim = Aim(end);
        int? group = IsOfOneGroup(end) ? objective.GroupOf(end.Axis) : null;
        Vector<double> start = aim.MapIndexed(
            (axis, position) => group is null || objective.GroupOf(axis) == group ? position : from.Point[axis]
        );
        yield return [start];

        if (objective[start] is not { } residuals)
        {
            end.HasFailedTrials = true;
            end.Retreat(start);
            yield break;
        }

        Linearisation found = from.MovedTo(start, residuals);

        // A borrowed Jacobian that has not settled an end shows that the problem is not linear there.
        if ((from.IsBorrowed && group is null) || !from.Serves(start, residuals))
        {
            // A Jacobian predicts well only from near the valley's floor.
            double far = uncertainty.DevianceAt(end.Axis, 3 * uncertainty.Quantile(end.Axis));
            var search = new LevenbergMarquardt(objective, found)
            {
                Held = end.Axis,
                Ripples = ripples,
                Goal = far,
                Slack = far - best.Deviance,
                MostSteps = StepsToFloor,
            };
            foreach (Vector<double>[] batch in search.Run().Concat(search.Differentiate(allAxes: true)))
            {
                yield return batch;
            }

            found = search.Linearised();
        }

        double radius = ShortStep + (aim - start).L2Norm();
        end.Learn(found, radius);
        Share(found, radius, except: end);
    }

    /// <summary>
    /// Whether an end belongs to one group and moves the shared axes little. The other groups then need no trials: the
    /// Jacobian says what they do, and the cost of all intervals grows with the groups and not with their square.
    /// </summary>
    private bool IsOfOneGroup(ProfileEnd end) =>
        objective.GroupOf(end.Axis) is not null
        && Enumerable
            .Range(0, best.Point.Count)
            .Where(axis => objective.GroupOf(axis) is null)
            .All(axis =>
                Math.Abs(end.Guess[axis] - end.From.Point[axis])
                < Math.Min(ShortStep, 0.7 * uncertainty.Quantile(axis) * uncertainty.StandardError(axis))
            );

    /// <summary>Where to make the next linearisation.</summary>
    private Vector<double> Aim(ProfileEnd end)
    {
        Vector<double> from = end.From.Point;
        Vector<double> way = end.Guess - from;

        // Errors of the Jacobian can predict a rise that a flat profile never shows. Each stride then doubles the way.
        bool isFlat = end.Rise < 0.5 && end.Reach(from) > 0.5 * end.Reach(end.Guess) && !end.HasFailedTrials;
        double length = Math.Max(way.L2Norm(), isFlat ? (from - best.Point).L2Norm() : 0);
        way = Math.Min(LongestStride, length) * way.Normalize(2);

        // To stay in the valley, the way is cut short at a bound and not bent along it.
        double room = way.MapIndexed((axis, move) => move == 0 ? 1 : ((move > 0 ? 1 : 0) - from[axis]) / move)
            .Minimum();
        return LevenbergMarquardt.Clamp(from + Math.Min(1, room) * way);
    }

    private void Share(Linearisation linearisation, double radius, ProfileEnd? except)
    {
        linearisations.Add(linearisation);
        foreach (ProfileEnd end in ends.Where(end => end != except))
        {
            end.Consider(linearisation, radius);
        }
    }
}
