using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// Finds the ends of all intervals by profile likelihood: how far each unknown can go while some choice of the others
/// keeps the fit good. An end is foreseen from an <see cref="Anchor"/>, and believed once the anchor is near it.
/// Otherwise a new anchor is set there. Unknowns that trade against each other have their ends in the same places, so
/// they share anchors; and where the problem is nearly linear, an anchor takes one point.
/// </summary>
internal sealed class Profiles
{
    private const int MostTries = 10;
    private const int StepsToFloor = 10;
    private const double LongestReach = 0.15;

    /// <summary>An anchor is near a point if it is within this share of that point's distance from the best.</summary>
    private const double Near = 0.5;

    /// <summary>A profile may flatten out, so an anchor must have come this share of the way to its end.</summary>
    private const double Reached = 0.85;

    /// <summary>It may also steepen, so an anchor must be no further out, and no higher up, than this.</summary>
    private const double Passed = 1.35;

    /// <summary>Anchors are set a little beyond an end, so that it lies between points that are known.</summary>
    private const double Overshoot = 0.12;

    private readonly IObjective objective;
    private readonly Uncertainty uncertainty;
    private readonly Vector<double> best;
    private readonly List<Anchor> anchors = [];
    private readonly End[] ends;

    /// <param name="earlier">Those around an earlier best point, whose anchors still serve; or null.</param>
    public Profiles(IObjective objective, Descent best, Uncertainty uncertainty, Profiles? earlier)
    {
        this.objective = objective;
        this.uncertainty = uncertainty;
        this.best = best.Point;
        ends =
        [
            .. Enumerable.Range(0, best.Point.Count).SelectMany(axis => new[] { new End(axis, -1), new End(axis, 1) }),
        ];
        Add(new Anchor(best.Point, best.Residuals!, best.Jacobian!, objective.Misfit));
        earlier?.anchors.ForEach(Add);
        while (Wanted() is [_, ..] wanted)
        {
            Lockstep.Run(objective, wanted.Select(end => SetAnchor(end, end.Guess!)));
        }
    }

    private enum Kind
    {
        /// <summary>An end that lies close to its anchor.</summary>
        Close,

        /// <summary>An end that lies well before its anchor.</summary>
        Before,

        /// <summary>An end that lies well beyond its anchor.</summary>
        Beyond,

        /// <summary>The slopes foresee a rise that the profile has not shown so far. They may be mere errors.</summary>
        Flat,

        /// <summary>No end, but half of a way that has led to nothing.</summary>
        Retreat,
    }

    public Anchor Lowest => anchors.MinBy(anchor => anchor.Hope)!;

    /// <summary>Null if the fit stays good up to the bound, or as far as it could be followed.</summary>
    /// <param name="side">−1 for the lower end, 1 for the upper.</param>
    public double? EndOf(int axis, int side)
    {
        End end = ends.First(one => one.Axis == axis && one.Side == side);
        double? position = end.Guess is { Kind: Kind.Close or Kind.Before } guess ? guess.Point[axis] : end.RuledOut;
        return position is > 0 and < 1 ? position : null;
    }

    /// <summary>
    /// How many standard errors worse the fit is with an axis held, as the nearest anchor foresees it.
    /// </summary>
    public double Distance(int axis, double position)
    {
        // The valley's floor runs from the best point to the end on this side.
        End end = ends.First(one => one.Axis == axis && one.Side == (position < best[axis] ? -1 : 1));
        Vector<double> way = (end.Guess?.Point ?? best) - best;
        Vector<double> floor = way[axis] == 0 ? best : best + (position - best[axis]) / way[axis] * way;
        Anchor nearest = anchors.MinBy(anchor => (anchor.Point - floor).L2Norm())!;
        return uncertainty.Distance(axis, nearest.Refit(axis, position).Deviance);
    }

    private double Remoteness(Vector<double> point, Vector<double> from) =>
        (point - from).L2Norm() / ((point - best).L2Norm() + 1e-12);

    private bool IsBelieved(Guess guess) =>
        guess.Kind == Kind.Close && Remoteness(guess.Point, guess.From.Point) < Near;

    /// <summary>The farthest first. One that is not far from an earlier one waits to see what that shows.</summary>
    private List<End> Wanted()
    {
        List<End> wanted = [];
        IEnumerable<End> open = ends.Where(end =>
            end.Guess is { } guess && !IsBelieved(guess) && end.Tries < MostTries
        );
        foreach (End end in open.OrderByDescending(end => (end.Guess!.Point - best).L2Norm()))
        {
            if (!wanted.Any(other => Remoteness(end.Guess!.Point, other.Guess!.Point) < 0.9))
            {
                wanted.Add(end);
            }
        }

        return wanted;
    }

    /// <summary>Yields the points that it needs: see <see cref="Lockstep"/>.</summary>
    private IEnumerable<Vector<double>[]> SetAnchor(End end, Guess guess)
    {
        end.Tries++;
        Vector<double> start = Aim(guess);
        yield return [start];

        Anchor? anchor = null;
        if (objective[start] is { } found && guess.Kind != Kind.Before && guess.From.Serves(start, found))
        {
            anchor = new Anchor(start, found, guess.From.Jacobian, objective.Misfit);
        }
        else if (objective[start] is not null)
        {
            // Slopes foresee well only from near the valley's floor.
            double far = uncertainty.DevianceAt(end.Axis, 3 * uncertainty.Quantile);
            var descent = new Descent(objective, start)
            {
                Held = end.Axis,
                Jacobian = guess.From.Jacobian,
                Goal = far,
                Slack = far - anchors[0].Deviance,
                MostSteps = StepsToFloor,
            };
            foreach (Vector<double>[] batch in descent.Run().Concat(descent.Differentiate(allAxes: true)))
            {
                yield return batch;
            }

            anchor = new Anchor(descent.Point, descent.Residuals!, descent.Jacobian!, objective.Misfit);
            bool isNearer = !(end.Side * (start[end.Axis] - end.RuledOut) > 0);
            if (isNearer && descent.HasConverged && anchor.Refit(end.Axis, start[end.Axis]).Deviance > far)
            {
                end.RuledOut = start[end.Axis];
            }
        }

        if (anchor is not null)
        {
            Add(anchor);
        }

        end.Guess = (anchor is null ? null : Foresee(end, anchor))
            ?? new Guess((start + guess.From.Point) / 2, guess.From, Kind.Retreat);
    }

    /// <summary>
    /// Where to set an anchor. On a profile that has stayed flat, each goes twice as far as the last.
    /// </summary>
    private Vector<double> Aim(Guess guess)
    {
        Vector<double> from = guess.From.Point;
        Vector<double> way = guess.Point - from;
        double length = guess.Kind switch
        {
            Kind.Beyond => way.L2Norm() + Overshoot * (guess.Point - best).L2Norm(),
            Kind.Flat => Math.Max(way.L2Norm(), (from - best).L2Norm()),
            _ => way.L2Norm(),
        };
        way = Math.Min(LongestReach, length) * way.Normalize(2);

        // To stay in the valley, the way is cut short at a bound and not bent along it.
        double room = way.MapIndexed((axis, move) => move == 0 ? 1 : ((move > 0 ? 1 : 0) - from[axis]) / move)
            .Minimum();
        return Descent.Clamp(from + Math.Min(1, room) * way);
    }

    /// <summary>
    /// An anchor takes over the ends that it is nearest to, and those that it shows to lie further out.
    /// </summary>
    private void Add(Anchor anchor)
    {
        anchors.Add(anchor);
        foreach (End end in ends)
        {
            if (
                end.Guess is not { } guess
                || (guess.Point - anchor.Point).L2Norm() < (guess.Point - guess.From.Point).L2Norm()
                || (anchor.Deviance < Limit(end) && end.Side * (anchor.Point - guess.Point)[end.Axis] > 0)
            )
            {
                end.Guess = Foresee(end, anchor) ?? end.Guess;
            }
        }
    }

    private double Limit(End end) => uncertainty.DevianceAt(end.Axis, uncertainty.Quantile);

    /// <summary>Null if the anchor sees no end on the right side of the best point.</summary>
    private Guess? Foresee(End end, Anchor anchor)
    {
        int axis = end.Axis;
        if (anchor.Extreme(axis, end.Side, Limit(end)) is not { } point || end.Side * (point[axis] - best[axis]) < 0)
        {
            return null;
        }

        double share = (anchor.Point[axis] - best[axis]) / (point[axis] - best[axis]);
        double rise =
            uncertainty.Distance(axis, anchor.Refit(axis, anchor.Point[axis]).Deviance) / uncertainty.Quantile;
        Kind kind = share switch
        {
            _ when point[axis] is 0 or 1 => Kind.Close,
            > 0.5 when rise < 0.4 * Math.Min(share, 1) => Kind.Flat,
            _ when Math.Max(share, rise) > Passed => Kind.Before,
            > Reached => Kind.Close,
            _ => Kind.Beyond,
        };
        return new Guess(point, anchor, kind);
    }

    private sealed record Guess(Vector<double> Point, Anchor From, Kind Kind);

    private sealed record End(int Axis, int Side)
    {
        public Guess? Guess { get; set; }

        public int Tries { get; set; }

        /// <summary>The nearest position at which a descent has found no good fit.</summary>
        public double? RuledOut { get; set; }
    }
}
