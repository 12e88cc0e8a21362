using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Search;

namespace ParallelTumour.Fitting;

/// <summary>What a fit has found out about one unknown. An end that the data do not set is the range's.</summary>
/// <param name="Doubt">Why the data do not fix it, or why that is not known, in words; null if they do.</param>
/// <param name="TradesAgainst">The unknown that it is most correlated with, if any is worth naming.</param>
/// <param name="Profile">Values, with how many standard errors worse they fit.</param>
internal sealed record Estimate(
    Unknown Unknown,
    double Value,
    double Lower,
    double Upper,
    string? Doubt,
    string? TradesAgainst,
    (double Value, double Distance)[] Profile
)
{
    /// <summary>An interval that takes up more of its range than this has told the user little.</summary>
    private const double Widest = 0.5;

    /// <summary>
    /// Of a population's median: the standard deviation between its groups, of the logarithm if it is log-normal.
    /// </summary>
    public double? Spread { get; init; }

    /// <summary>The standard errors at which its interval ends.</summary>
    public double Quantile { get; init; }

    /// <summary>False if its profile could not be followed to both ends.</summary>
    public bool IsComplete { get; init; }

    /// <summary>Its <see cref="Doubt"/> in short.</summary>
    public string Verdict => IsComplete ? "not fixed by the data" : "the interval is incomplete";

    public bool IsIdentifiable => Doubt is null;

    public bool IsOnBound => IsAtEnd(Unknown.PositionOf(Value));

    public static Estimate Of(Solution solution, IReadOnlyList<Unknown> unknowns, int axis)
    {
        Unknown unknown = unknowns[axis];
        ConfidenceInterval interval = solution.Intervals[axis];
        double position = solution.Best.Point[axis];
        (string? partner, double correlation) = unknowns
            .Select(
                (other, place) => (other.Name, Value: place == axis ? 0 : solution.Uncertainty.Correlation(axis, place))
            )
            .Where(other => Math.Abs(other.Value) > 0.3)
            .OrderByDescending(other => Math.Abs(other.Value))
            .FirstOrDefault();
        string trade = partner is null
            ? "It trades against no other key."
            : $"It trades against {partner} (correlation {correlation:F2}).";
        return new Estimate(
            unknown,
            unknown.ValueAt(position),
            unknown.ValueAt(interval.Lower ?? 0),
            unknown.ValueAt(interval.Upper ?? 1),
            Unfinished(unknown, interval, axis)
                ?? (
                    Weakness(unknown, position, axis, interval) is { } weakness
                        ? $"the data do not fix {unknown.Name}: {weakness} {trade}"
                        : null
                ),
            partner,
            [.. interval.Profile.Select(point => (unknown.ValueAt(point.Position), point.Distance))]
        )
        {
            Spread = unknown.IsMedian
                ? solution
                    .Best.Misfit.Blocks.First(block => block.Members is not null && block.Name == unknown.Key)
                    .Noise
                : null,
            IsComplete = Unfinished(unknown, interval, axis) is null,
            Quantile = solution.Uncertainty.Quantile(axis),
        };
    }

    /// <summary>A profile that failed says nothing about the data.</summary>
    private static string? Unfinished(Unknown unknown, ConfidenceInterval interval, int axis)
    {
        IntervalEnd? end = Array.Find([interval.Down, interval.Up], one =>
            one.Kind is EndKind.TrialsFail or EndKind.Lost
        );
        return end is null
            ? null
            : $"the interval of {unknown.Name} is incomplete: the fit is still good at "
                + $"{unknown.ValueAt(end.Point[axis]):G4}, but "
                + (
                    end.Kind == EndKind.TrialsFail
                        ? "trials beyond it fail"
                        : "its profile could not be followed beyond it"
                )
                + ". The bound of its range stands in for that end.";
    }

    private static bool IsAtEnd(double position) => position is < 1e-9 or > 1 - 1e-9;

    private static string? Weakness(Unknown unknown, double position, int axis, ConfidenceInterval interval)
    {
        string Value(double? at) => $"{unknown.ValueAt(at!.Value):G4}";
        string bound = IsAtEnd(position)
            ? $"it ends on its {(position < 0.5 ? "lower" : "upper")} bound, {Value(position)}"
            : "";
        return interval switch
        {
            { Lower: null, Upper: null } =>
                $"{(bound == "" ? "" : bound + ", and ")}they rule out no value from {Value(0)} to {Value(1)}.",
            _ when bound != "" => $"{bound}. A wider range may fit better.",
            { Rival: not null } =>
                $"{Value(interval.Rival[axis])} fits as well as {Value(position)}, in a separate minimum.",
            { Lower: null } =>
                $"they say that it is at most {Value(interval.Upper)}, but set no lower limit in its range.",
            { Upper: null } =>
                $"they say that it is at least {Value(interval.Lower)}, but set no upper limit in its range.",
            _ when interval.Upper - interval.Lower > Widest =>
                $"they allow most of its range, from {Value(interval.Lower)} to {Value(interval.Upper)}.",
            _ => null,
        };
    }
}
