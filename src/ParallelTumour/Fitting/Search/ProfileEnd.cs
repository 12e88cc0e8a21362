using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

internal enum EndKind
{
    /// <summary>The fit gets too poor there.</summary>
    Found,

    /// <summary>The fit stays good up to the bound of the range.</summary>
    Open,

    /// <summary>The fit stays good as far as trials succeed.</summary>
    TrialsFail,

    /// <summary>The profile could not be followed to an end.</summary>
    Lost,
}

/// <summary>One end of an interval.</summary>
/// <param name="Point">
/// The best fit with the axis there; for an end that was not reached, the farthest good one.
/// </param>
/// <param name="IsLinear">Whether it lies so near the best point that the Jacobian was measured across it.</param>
internal sealed record IntervalEnd(EndKind Kind, Vector<double> Point, bool IsLinear);

/// <summary>What is known so far of where one axis's profile ends on one side.</summary>
/// <param name="side">−1 for the lower end, 1 for the upper.</param>
internal sealed class ProfileEnd(int axis, int side, Uncertainty uncertainty)
{
    /// <summary>
    /// A linearisation is trusted for an end if its own place, and the profile's height there, are within this share
    /// of the end's.
    /// </summary>
    private const double Slack = 0.15;

    /// <summary>The same for one with a borrowed Jacobian, which cannot see a profile flatten.</summary>
    private const double BorrowedSlack = 0.05;

    private readonly Linearisation best = uncertainty.Best;
    private readonly double limit = uncertainty.DevianceAt(axis, uncertainty.Quantile(axis));

    // The farthest point that is known to fit well enough, and the nearest at which nothing does.
    private Vector<double> inside = uncertainty.Best.Point;
    private Vector<double>? outside;

    public int Axis => axis;

    /// <summary>Where the end is expected.</summary>
    public Vector<double> Guess { get; private set; } = uncertainty.Best.Point;

    /// <summary>The linearisation that expects it there.</summary>
    public Linearisation From { get; private set; } = uncertainty.Best;

    /// <summary>The height of the profile at <see cref="From"/>, as a share of that at the end.</summary>
    public double Rise { get; private set; }

    public bool IsSettled { get; private set; }

    public bool IsLinear { get; private set; }

    public bool HasFailedTrials { get; set; }

    public IntervalEnd Result =>
        IsSettled ? new(Guess[axis] == Bound ? EndKind.Open : EndKind.Found, Guess, IsLinear)
        : outside is not null ? new(EndKind.Found, IsBracketed(Guess) ? Guess : outside, false)
        : inside[axis] == Bound ? new(EndKind.Open, inside, false)
        : new(HasFailedTrials ? EndKind.TrialsFail : EndKind.Lost, inside, false);

    private double Bound => side > 0 ? 1 : 0;

    /// <summary>Takes the best point's guess. One within the reach of its finite differences needs no trial.</summary>
    public void Begin(Vector<double> reach)
    {
        if (!Adopt(best, radius: 0))
        {
            double move = side * uncertainty.Quantile(axis) * uncertainty.StandardError(axis);
            Guess = best.Refit(axis, Math.Clamp(best.Point[axis] + move, 0, 1)).Point;
        }

        IsLinear = (Guess - best.Point).PointwiseAbs().Subtract(reach).Maximum() <= 0;
        IsSettled = IsLinear || best.Point[axis] == Bound;
    }

    /// <summary>Learns from a linearisation that was made for another end, if it knows better.</summary>
    public void Consider(Linearisation other, double radius)
    {
        bool isNearer = (Guess - other.Point).L2Norm() < (Guess - From.Point).L2Norm();
        bool isBeyond = other.Deviance < limit && Reach(other.Point) > Reach(Guess);
        if ((isNearer && !IsSettled) || isBeyond)
        {
            Adopt(other, radius);
        }
    }

    /// <summary>Learns from a linearisation that was made for this end.</summary>
    /// <param name="radius">How far from it the floor of the valley may lie.</param>
    public void Learn(Linearisation found, double radius)
    {
        double position = found.Point[axis];
        double floor = found.Refit(axis, position).Deviance;

        // From high on the valley's side, a Jacobian cannot tell how low its floor is.
        bool isNearFloor = found.Deviance - best.Deviance < 10 * (floor - best.Deviance);
        bool isRuledOut = floor > limit && isNearFloor && !found.IsBorrowed && Reach(found.Point) > Reach(inside);
        if (isRuledOut && (outside is null || Reach(found.Point) < Reach(outside)))
        {
            outside = found.Point;
        }

        if (!Adopt(found, radius))
        {
            Retreat(found.Point);
        }

        // On a rough profile the guesses can jump about, but the two sides close in.
        IsSettled |= outside is not null && IsBracketed(Guess) && Reach(inside) > (1 - Slack) * Reach(outside);
    }

    /// <summary>Guesses half of a way that has led to nothing.</summary>
    public void Retreat(Vector<double> tried) => Guess = (tried + From.Point) / 2;

    /// <summary>How far a point lies from the best, to this end's side.</summary>
    public double Reach(Vector<double> point) => side * (point[axis] - best.Point[axis]);

    private bool IsBracketed(Vector<double> point) => Reach(point) >= Reach(inside) && Reach(point) <= Reach(outside!);

    /// <summary>False if the linearisation sees no end on the right side of the best point.</summary>
    private bool Adopt(Linearisation from, double radius)
    {
        (Vector<double> floor, double deviance) = from.Refit(axis, from.Point[axis], radius + 1e-12);
        if (deviance <= limit && Reach(floor) > Reach(inside))
        {
            inside = floor;
            outside = outside is not null && Reach(outside) > Reach(inside) ? outside : null;
        }

        if (from.Extreme(axis, side, limit) is not { } end || Reach(end) < 0)
        {
            return false;
        }

        (Guess, From, IsLinear) = (end, from, false);
        Rise = uncertainty.Distance(axis, deviance) / uncertainty.Quantile(axis);
        double slack = from.IsBorrowed ? BorrowedSlack : Slack;
        IsSettled =
            Math.Abs(Reach(from.Point) - Reach(end)) <= slack * Reach(end)
            && Rise < 1 + slack
            && (Rise > 1 - slack || (end[axis] == Bound && Reach(from.Point) > 0.95 * Reach(end)));
        return true;
    }
}
