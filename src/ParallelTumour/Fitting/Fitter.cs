using MathNet.Numerics.Distributions;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Search;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting;

/// <summary>A finished fit.</summary>
/// <param name="Warnings">All that weakens it, in words.</param>
internal sealed record FitResult(Estimate[] Estimates, Uncertainty Uncertainty, Forecast Forecast, string[] Warnings)
{
    /// <summary>How many points of the search failed, and why the first did; null if none did.</summary>
    public string? Failures { get; init; }
}

/// <summary>A fit from its first trial to its forecast, on rank 0, within <see cref="TrialPool.Direct"/>.</summary>
internal sealed class Fitter
{
    private readonly FitCase fit;

    /// <param name="onRound">Called whenever the teams have each run a trial.</param>
    public Fitter(FitCase fit, TrialPool teams, TrialLog log, Action<Fitter> onRound)
    {
        this.fit = fit;
        Runner = new TrialRunner(teams, log, () => onRound(this));
        Objective = new Objective(fit.Measurements, Runner);
    }

    public TrialRunner Runner { get; }

    public Objective Objective { get; }

    public IReadOnlyList<Unknown> Unknowns => fit.Measurements.Unknowns.All;

    /// <summary>What it is doing, in words.</summary>
    public string Stage { get; private set; } = "";

    /// <summary>Null if the clock or a signal has stopped it.</summary>
    /// <exception cref="TumourException">If no trial succeeds, or the forecast fails.</exception>
    public FitResult? Run()
    {
        try
        {
            Solution solution = Solution.Find(Objective, fit.Measurements.Unknowns.Start, fit.Starts, stage =>
                Stage = stage
            )
                ?? throw TumourException.From(
                    Objective.FirstFailure!.ExitCode,
                    $"all {Objective.Failures} sets of values that were tried have failed. The first, "
                        + $"{Objective.FirstFailure.Message}"
                );
            Stage = "forecasting";
            return Conclude(solution);
        }
        catch (OperationCanceledException)
        {
            return null;
        }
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

    private FitResult Conclude(Solution solution)
    {
        LevenbergMarquardt best = solution.Best;
        FiniteDifferences differences = best.FiniteDifferences!;
        Course?[] courses = Objective.Follow([
            (best.Point, Purpose.Forecast),
            .. differences.Points.Prepend(differences.Centre).Select(point => (point, Purpose.Sensitivity)),
        ]);
        Course course = courses[0]!;
        var band = new Sensitivity(differences, courses[1] ?? course, courses[2..]);
        Forecast forecast = fit.Measurements.Forecast(course, band, solution.Uncertainty);
        Estimate[] estimates = [.. Unknowns.Select((_, axis) => Estimate.Of(solution, Unknowns, axis))];
        string?[] warnings =
        [
            best.HasConverged ? null : "the search ran out of steps before it settled. Start again from these values.",
            .. estimates.Select(estimate => estimate.Doubt),
            .. forecast.Warnings,
            .. forecast.Columns.Select(column => MissedForecast(forecast, column)),
            .. differences
                .Axes.Where((_, place) => band.Neighbours[place] is null)
                .Select(axis =>
                    $"the band leaves out the uncertainty of {Unknowns[axis].Name}, since trials next to "
                    + "its value fail."
                ),
            .. course
                .Results.SelectMany(result => result.Notices!)
                .Where(notice => notice.StartsWith("warning: ", StringComparison.Ordinal))
                .Select(notice => $"with the best values, {notice["warning: ".Length..]}"),
        ];
        return new FitResult(estimates, solution.Uncertainty, forecast, [.. warnings.OfType<string>().Distinct()])
        {
            Failures = Objective.FirstFailure is { } failure
                ? $"{Objective.Failures} set(s) of values failed, and were passed over. The first, {failure.Message}"
                : null,
        };
    }
}
