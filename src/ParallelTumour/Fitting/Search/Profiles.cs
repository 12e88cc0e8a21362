using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// Finds the ends of all intervals by profile likelihood: how far each unknown can go while some choice of the others
/// keeps the fit good. An end is foreseen from a <see cref="Linearisation"/>, and believed once the linearisation is
/// near it. Otherwise a new linearisation is set there. Unknowns that trade against each other have their ends in the
/// same places, so they share linearisations; and where the problem is nearly linear, a linearisation takes one point.
/// </summary>
internal sealed class Profiles
{
    private const int MostTries = 10;
    private const int StepsToFloor = 10;
    private const double LongestReach = 0.15;

    /// <summary>
    /// A linearisation is near a point if it is within this share of that point's distance from the best.
    /// </summary>
    private const double Near = 0.5;

    /// <summary>
    /// A profile may flatten out, so a linearisation must have come this share of the way to its end.
    /// </summary>
    private const double Reached = 0.85;

    /// <summary>It may also steepen, so a linearisation must be no further out, and no higher up, than this.</summary>
    private const double Passed = 1.35;

    /// <summary>Anchors are set a little beyond an end, so that it lies between points that are known.</summary>
    private const double Overshoot = 0.12;

    private readonly IObjective objective;
    private readonly Uncertainty uncertainty;
    private readonly Vector<double> best;
    private readonly List<Linearisation> linearisations = [];
    private readonly End[] ends;

    /// <param name="earlier">Those around an earlier best point, whose linearisations still serve; or null.</param>
    public Profiles(IObjective objective, LevenbergMarquardt best, Uncertainty uncertainty, Profiles? earlier)
    {
        this.objective = objective;
        this.uncertainty = uncertainty;
        this.best = best.Point;
        ends =
        [
            .. Enumerable.Range(0, best.Point.Count).SelectMany(axis => new[] { new End(axis, -1), new End(axis, 1) }),
        ];
        Add(new Linearisation(best.Point, best.Residuals!, best.Jacobian!, objective.Misfit));
        earlier?.linearisations.ForEach(Add);
        while (Wanted() is [_, ..] wanted)
        {
            Lockstep.Run(objective, wanted.Select(end => SetAnchor(end, end.Guess!)));
        }
    }

    private enum Kind
    {
        /// <summary>An end that lies close to its linearisation.</summary>
        Close,

        /// <summary>An end that lies well before its linearisation.</summary>
        Before,

        /// <summary>An end that lies well beyond its linearisation.</summary>
        Beyond,

        /// <summary>The slopes foresee a rise that the profile has not shown so far. They may be mere errors.</summary>
        Flat,

        /// <summary>No end, but half of a way that has led to nothing.</summary>
        Retreat,
    }

    public Linearisation Lowest => linearisations.MinBy(linearisation => linearisation.Hope)!;

    /// <summary>Null if the fit stays good up to the bound, or as far as it could be followed.</summary>
    /// <param name="side">−1 for the lower end, 1 for the upper.</param>
    public double? EndOf(int axis, int side)
    {
        End end = ends.First(one => one.Axis == axis && one.Side == side);
        double? position = end.Guess is { Kind: Kind.Close or Kind.Before } guess ? guess.Point[axis] : end.RuledOut;
        return position is > 0 and < 1 ? position : null;
    }

    /// <summary>
    /// How many standard errors worse the fit is with an axis held, as the nearest linearisation foresees it.
    /// </summary>
    public double Distance(int axis, double position)
    {
        // The valley's floor runs from the best point to the end on this side.
        End end = ends.First(one => one.Axis == axis && one.Side == (position < best[axis] ? -1 : 1));
        Vector<double> way = (end.Guess?.Point ?? best) - best;
        Vector<double> floor = way[axis] == 0 ? best : best + (position - best[axis]) / way[axis] * way;
        Linearisation nearest = linearisations.MinBy(linearisation => (linearisation.Point - floor).L2Norm())!;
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

        Linearisation? linearisation = null;
        if (objective[start] is { } found && guess.Kind != Kind.Before && guess.From.Serves(start, found))
        {
            linearisation = new Linearisation(start, found, guess.From.Jacobian, objective.Misfit);
        }
        else if (objective[start] is not null)
        {
            // Slopes foresee well only from near the valley's floor.
            double far = uncertainty.DevianceAt(end.Axis, 3 * uncertainty.Quantile);
            var search = new LevenbergMarquardt(objective, start)
            {
                Held = end.Axis,
                Jacobian = guess.From.Jacobian,
                Goal = far,
                Slack = far - linearisations[0].Deviance,
                MostSteps = StepsToFloor,
            };
            foreach (Vector<double>[] batch in search.Run().Concat(search.Differentiate(allAxes: true)))
            {
                yield return batch;
            }

            linearisation = new Linearisation(search.Point, search.Residuals!, search.Jacobian!, objective.Misfit);
            bool isNearer = !(end.Side * (start[end.Axis] - end.RuledOut) > 0);
            if (isNearer && search.HasConverged && linearisation.Refit(end.Axis, start[end.Axis]).Deviance > far)
            {
                end.RuledOut = start[end.Axis];
            }
        }

        if (linearisation is not null)
        {
            Add(linearisation);
        }

        end.Guess = (linearisation is null ? null : Foresee(end, linearisation))
            ?? new Guess((start + guess.From.Point) / 2, guess.From, Kind.Retreat);
    }

    /// <summary>
    /// Where to set a linearisation. On a profile that has stayed flat, each goes twice as far as the last.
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
        return LevenbergMarquardt.Clamp(from + Math.Min(1, room) * way);
    }

    /// <summary>
    /// A linearisation takes over the ends that it is nearest to, and those that it shows to lie further out.
    /// </summary>
    private void Add(Linearisation linearisation)
    {
        linearisations.Add(linearisation);
        foreach (End end in ends)
        {
            if (
                end.Guess is not { } guess
                || (guess.Point - linearisation.Point).L2Norm() < (guess.Point - guess.From.Point).L2Norm()
                || (linearisation.Deviance < Limit(end) && end.Side * (linearisation.Point - guess.Point)[end.Axis] > 0)
            )
            {
                end.Guess = Foresee(end, linearisation) ?? end.Guess;
            }
        }
    }

    private double Limit(End end) => uncertainty.DevianceAt(end.Axis, uncertainty.Quantile);

    /// <summary>Null if the linearisation sees no end on the right side of the best point.</summary>
    private Guess? Foresee(End end, Linearisation linearisation)
    {
        int axis = end.Axis;
        if (
            linearisation.Extreme(axis, end.Side, Limit(end)) is not { } point
            || end.Side * (point[axis] - best[axis]) < 0
        )
        {
            return null;
        }

        double share = (linearisation.Point[axis] - best[axis]) / (point[axis] - best[axis]);
        double rise =
            uncertainty.Distance(axis, linearisation.Refit(axis, linearisation.Point[axis]).Deviance)
            / uncertainty.Quantile;
        Kind kind = share switch
        {
            _ when point[axis] is 0 or 1 => Kind.Close,
            > 0.5 when rise < 0.4 * Math.Min(share, 1) => Kind.Flat,
            _ when Math.Max(share, rise) > Passed => Kind.Before,
            > Reached => Kind.Close,
            _ => Kind.Beyond,
        };
        return new Guess(point, linearisation, kind);
    }

    private sealed record Guess(Vector<double> Point, Linearisation From, Kind Kind);

    private sealed record End(int Axis, int Side)
    {
        public Guess? Guess { get; set; }

        public int Tries { get; set; }

        /// <summary>The nearest position at which a search has found no good fit.</summary>
        public double? RuledOut { get; set; }
    }
}
