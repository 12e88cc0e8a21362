using ParallelTumour.Cases;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Scans;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using static ParallelTumour.Cli.Reports.FitMarkup;

namespace ParallelTumour.Cli.Reports;

/// <summary>report.html of a fit: the values, the forecast, and the evidence on how far to trust them.</summary>
internal sealed class FitReport(FitCase fit, TrialRunner runner, FitResult result)
{
    /// <summary>A larger table of correlations is of no use to the eye. fit.json has them all.</summary>
    private const int MostCorrelated = 16;

    private readonly Units units = Units.Read(fit.Problem.Case.Root);

    private Forecast Forecast => result.Forecast;

    public void Write(StudyFolder folder)
    {
        var charts = new FitCharts(result, units);
        Html scans = Html.Join(Forecast.Scans.Select(match => ScanPictures.Of(match, units)));
        Html body = $"""
            {Facts(Figures())}
            {Remarks(result.Warnings)}
            <h2>Values</h2>
            {Values()}
            {Html.Join(result.Estimates.Where(estimate => estimate.Spread is not null).Select(Population))}
            <p>{runner.Failures}</p>
            {(Forecast.Scans is [] ? Html.Empty : Overlaps())}
            <h2>Fit and forecast</h2>
            <p>{Sentence(Forecast.Account ?? "")}</p>
            <p>Dots are the measurements that were trained on, and rings the others. The band should hold 95 % of new
            measurements, if the model is right.</p>
            <div class="charts">{charts.Curves()}</div>
            {(Forecast.Scans.Length == 0 ? Html.Empty : Html.Of($"<h2>Outlines</h2>{ScanPictures.Legend}{scans}"))}
            <h2>Residuals</h2>
            <p>Measured less simulated. A trend means that the model lacks something. A spread that grows with the
            value calls for proportional noise.</p>
            <div class="charts">{charts.Residuals()}</div>
            {Profiles(charts)}
            {(result.Estimates.Length is > 1 and <= MostCorrelated ? Correlations() : Html.Empty)}
            <h2>Case</h2>
            <pre>{fit.Problem.Case.ToToml()}</pre>
            """;
        Page.Write(folder[ResultFolder.Report], new DirectoryInfo(folder.Path).Name, body);
    }

    private static Html Population(Estimate median)
    {
        (double spread, double value) = (median.Spread!.Value, median.Value);
        (double low, double high) = median.Unknown.IsLogarithmic
            ? (value * Math.Exp(-1.96 * spread), value * Math.Exp(1.96 * spread))
            : (value - 1.96 * spread, value + 1.96 * spread);
        return $"""
            <p><b>{median.Unknown.Name}</b> is the median of a {(
                median.Unknown.IsLogarithmic ? "log-normal" : "normal"
            )}
            population with a spread of {spread:G3}. So 95 % of its members lie between {low:G3} and {high:G3}.</p>
            """;
    }

    private static Html Profiles(FitCharts charts) =>
        $"""
            <h2>Profiles</h2>
            <p>How much worse the fit is, in standard errors, when one value is held and the others are fitted anew. The
            95 % interval, shaded, ends where this crosses the dashed line. The curve is predicted from the Jacobian at
            the nearest simulated point.</p>
            <div class="charts">{charts.Profiles()}</div>
            """;

    private IEnumerable<(string Name, string Value)> Figures()
    {
        yield return ("model", fit.Problem.ModelName);
        yield return ("runs", $"{runner.Runs:N0}");
        yield return ("wall time", Progress.Format(ProcessClock.Elapsed));
        yield return ("AIC", $"{result.Likelihood.Aic:F1}");
        foreach (string column in Forecast.Scans.Length == 0 ? Forecast.Columns : [])
        {
            yield return ($"RMS of {column}, trained", $"{Forecast.Rms(column, trains: true):G4}");
            if (Forecast.Rms(column, trains: false) is { } rms)
            {
                Reading[] unseen = [.. Forecast.Readings(column).Where(reading => !reading.Trains)];
                yield return ($"RMS of {column}, forecast", $"{rms:G4}");
                yield return (
                    $"forecasts of {column} in the band",
                    $"{unseen.Count(one => one.IsInBand)} of {unseen.Length}"
                );
            }
        }

        foreach (IGrouping<bool, ScanMatch> kind in Forecast.Scans.GroupBy(match => match.Scan.Trains))
        {
            yield return ($"least Dice, {(kind.Key ? "trained" : "forecast")}", $"{kind.Min(match => match.Dice):F3}");
        }
    }

    private Html Values()
    {
        static Html Line(Estimate estimate) =>
            Row(
                estimate.Unknown.Name,
                $"{estimate.Value:G5}",
                $"{estimate.Lower:G5} to {estimate.Upper:G5}",
                $"{estimate.Unknown.Lower:G5} to {estimate.Unknown.Upper:G5}",
                estimate.IsIdentifiable ? "yes"
                    : estimate.IsComplete ? "no"
                    : "not known"
            );
        return Table(
            Row("key", "value", "95 % interval", "range searched", "fixed by the data"),
            result.Estimates.OrderBy(estimate => estimate.Unknown.Group is not null).Select(Line)
        );
    }

    private Html Overlaps()
    {
        static Html Line(ScanMatch match) =>
            Row(
                $"{match.Scan.Name} above {match.Above:G3}",
                $"{match.Time:G5}",
                match.Scan.Trains ? "trained on" : "forecast",
                $"{match.Dice:F3}",
                match.Scan.Trains ? "" : $"{match.DiceUnchanged:F3}"
            );
        return $"""
            <h2>Overlap with the scans</h2>
            {Table(Row("scan", "time", "use", "Dice", "Dice if unchanged"), Forecast.Scans.Select(Line))}
            <p>The last column takes the last scan that was trained on as the forecast. A model that does not beat
            this has added nothing.</p>
            """;
    }

    private Html Correlations()
    {
        int[] axes = [.. Enumerable.Range(0, result.Estimates.Length)];
        Html Line(int axis) =>
            Row(
                $"{axis + 1}. {result.Estimates[axis].Unknown.Name}",
                axes[..axis].Select(other => $"{result.Uncertainty.Correlation(axis, other):F2}")
            );
        return $"""
            <h2>Correlations</h2>
            <p>Near 1 or −1, two values trade against each other: the data fix a combination better than either.</p>
            <div class="wide">{Table(Row("", axes[1..].Select(axis => $"{axis}.")), axes.Select(Line))}</div>
            """;
    }
}
