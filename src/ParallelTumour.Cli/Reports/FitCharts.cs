using ParallelTumour.Cases;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Scans;

namespace ParallelTumour.Cli.Reports;

/// <summary>The plots of a fit's report.</summary>
internal sealed class FitCharts(FitResult result, Units units)
{
    private const int MostGroupProfiles = 6;

    private readonly string?[] groups = [.. result.Forecast.Curves.Select(curve => curve.Group).Distinct()];

    public Html Curves() => Html.Join(result.Forecast.Curves.Select(Figure));

    public Html Residuals() =>
        result.Forecast.Scans.Length > 0
            ? Offsets(result.Forecast.Scans)
            : Html.Join(result.Forecast.Curves.GroupBy(curve => curve.Column).Select(column => Residuals([.. column])));

    /// <summary>Of a large cohort, the groups' own values are left out unless they are in doubt.</summary>
    public Html Profiles() =>
        Html.Join(
            result
                .Estimates.Where(one =>
                    one.Unknown.Group is null || groups.Length <= MostGroupProfiles || !one.IsIdentifiable
                )
                .Select(Profile)
        );

    private static double OnClock(Curve curve, double time) => curve.Clock?.At(time) ?? time;

    private static Series Level(IEnumerable<double> across, double height) =>
        new([across.Min(), across.Max()], [height, height], FitMarkup.Grey) { Kind = SeriesKind.Dashed };

    private static SeriesKind Symbol(bool trains) => trains ? SeriesKind.Dots : SeriesKind.Rings;

    private string Colour(Curve curve) => Palette.Category(Array.IndexOf(groups, curve.Group));

    private string TimeTitle(Curve? curve) => curve?.Clock?.Name ?? Axis.Titled("time", units.Time?.Name);

    private IEnumerable<Series> Symbols(Curve curve, Func<Reading, double> height) =>
        curve
            .Readings.GroupBy(reading => reading.Trains)
            .Select(kind => new Series(
                [.. kind.Select(one => OnClock(curve, one.Predicted.Time))],
                [.. kind.Select(height)],
                Colour(curve)
            )
            {
                Kind = Symbol(kind.Key),
            });

    private Html Figure(Curve curve)
    {
        double[] times = [.. curve.Predictions.Select(at => OnClock(curve, at.Time))];
        double[] Heights(Func<Prediction, double> of) => [.. curve.Predictions.Select(of)];
        return Chart.Figure(
            TimeTitle(curve),
            curve.Title,
            $"<b>{curve.Column}</b>{(curve.Group is null ? "" : $" in the group {curve.Group}")}",
            [
                new Series(times, Heights(at => at.Lower), Colour(curve)) { Upper = Heights(at => at.Upper) },
                new Series(times, Heights(at => at.Value), Colour(curve)),
                .. Symbols(curve, reading => reading.Measured),
            ]
        );
    }

    private Html Residuals(Curve[] curves)
    {
        // The groups share a plot, so they must share a clock.
        curves = curves.All(curve => curve.Clock is not null)
            ? curves
            : [.. curves.Select(curve => curve with { Clock = null })];
        Series[] symbols = [.. curves.SelectMany(curve => Symbols(curve, reading => reading.Residual))];
        Html legend = groups is [null]
            ? Html.Empty
            : Chart.Legend(curves.Select(curve => (curve.Group!, Colour(curve))));
        return Chart.Figure(
            TimeTitle(curves[0]),
            $"residual of {curves[0].Title}",
            $"<b>{curves[0].Column}</b>{legend}",
            [Level(symbols.SelectMany(series => series.X), 0), .. symbols]
        );
    }

    private Html Offsets(ScanMatch[] scans)
    {
        Series Patches(ScanMatch match, int index) =>
            new(
                [.. match.Simulated.Offsets.Select(_ => match.Time)],
                [.. match.Simulated.Offsets.Select(offset => -offset)],
                Palette.Category(index)
            )
            {
                Kind = Symbol(match.Scan.Trains),
            };
        Html legend = Chart.Legend(
            scans.Select((match, index) => ($"{match.Scan.Name} above {match.Above:G3}", Palette.Category(index)))
        );
        return Chart.Figure(
            TimeTitle(null),
            Axis.Titled("distance", units.Length?.Name),
            $"How far each patch of a scan's outline lies outside the simulated one{legend}",
            [Level(scans.Select(match => match.Time), 0), .. scans.Select(Patches)]
        );
    }

    private Html Profile(Estimate estimate)
    {
        double[] values = [.. estimate.Profile.Select(point => point.Value)];
        double limit = estimate.Quantile;

        // A point far up the slope would flatten the part that matters.
        double[] distances =
        [
            .. estimate.Profile.Select(point => point.Distance <= 3 * limit ? point.Distance : double.NaN),
        ];
        var chart = new Chart(estimate.Unknown.Name, "standard errors")
        {
            Marks = [(estimate.Lower, estimate.Upper, "95 % interval")],
        };
        Html plot = chart.Draw(Level(values, limit), new Series(values, distances, Palette.Category(0)));
        string verdict = estimate.IsIdentifiable ? "" : $": {estimate.Verdict}";
        return $"<figure>{plot}<figcaption><b>{estimate.Unknown.Name}</b>{verdict}</figcaption></figure>";
    }
}
