using MathNet.Numerics.Distributions;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Search;

namespace ParallelTumour.Fitting;

/// <summary>A finished fit.</summary>
/// <param name="Warnings">All that weakens it, in words.</param>
internal sealed record FitResult(
    Estimate[] Estimates,
    Uncertainty Uncertainty,
    int Measurements,
    Likelihood Likelihood,
    Forecast Forecast,
    string[] Warnings
)
{
    public static FitResult Of(IMeasurements measurements, Surroundings around)
    {
        Solution solution = around.Solution;
        IReadOnlyList<Unknown> unknowns = measurements.Unknowns.All;
        Forecast forecast = measurements.Forecast(around);
        Estimate[] estimates = [.. unknowns.Select((_, axis) => Estimate.Of(solution, unknowns, axis))];
        Likelihood normal = Likelihood.Of(solution.Best);
        string?[] warnings =
        [
            Unsettled(solution.Search),
            solution.Ripples > Roughness.Harmless
                ? $"the results ripple as the values change, by {solution.Ripples:G2} standard errors, so the "
                    + "intervals are approximate. A finer mesh or shorter steps would make the ripples smaller."
                : null,
            .. estimates.Select(estimate => estimate.Doubt),
            .. forecast.Warnings,
            .. forecast.Columns.Select(column => MissedForecast(forecast, column)),
            .. unknowns.Select((unknown, axis) => Unsurveyed(around, unknown, axis)),
            .. around
                .Best.Results.SelectMany(result => result.Warnings)
                .Select(text => $"with the best values, {text}"),
        ];
        return new FitResult(
            estimates,
            solution.Uncertainty,
            measurements.Misfit.Measurements,
            normal with
            {
                Logarithm = normal.Logarithm + measurements.LikelihoodShift(solution.Best.Residuals),
            },
            forecast,
            [.. warnings.OfType<string>().Distinct()]
        );
    }

    private static string? Unsettled(LevenbergMarquardt search) =>
        search switch
        {
            { HasConverged: false } => "the search ran out of steps before it settled. Start again from these values.",
            { HasStalled: true } => "the search has stalled: its Jacobian promises a better fit, but no step reaches "
                + "it. The model may jump as the values change, or fail nearby. Try a finer mesh or shorter steps.",
            _ => null,
        };

    private static string? Unsurveyed(Surroundings around, Unknown unknown, int axis)
    {
        ConfidenceInterval interval = around.Solution.Intervals[axis];
        bool IsMissing(IntervalEnd end, Course? course) => course is null && !end.IsLinear && !unknown.IsMedian;
        return around.Neighbours[Array.IndexOf(around.Solution.Search.FiniteDifferences!.Axes, axis)] is null
                ? $"the band leaves out the uncertainty of {unknown.Name}, since trials next to its value fail."
            : IsMissing(interval.Down, around.Ends[axis][0]) || IsMissing(interval.Up, around.Ends[axis][1])
                ? $"the forecast fails at an end of the interval of {unknown.Name}, so the band may be too narrow."
            : null;
    }

    /// <summary>The band is too narrow if it misses more of the unseen measurements than chance allows.</summary>
    private static string? MissedForecast(Forecast forecast, string column)
    {
        Reading[] unseen = [.. forecast.Readings(column).Where(reading => !reading.Trains)];
        int held = unseen.Count(reading => reading.IsInBand);
        return unseen.Length > 0 && Binomial.CDF(Uncertainty.Confidence, unseen.Length, held) < 0.005
            ? $"the 95 % band of {column} holds only {held} of the {unseen.Length} measurements that were not trained "
                + "on. The model or its noise does not carry over to them, so the forecast is less sure than its band."
            : null;
    }
}
