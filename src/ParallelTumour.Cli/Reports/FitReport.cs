using ParallelTumour.Cases;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Reports;

/// <summary>report.html of a fit: the values, the forecast, and the evidence on how far to trust them.</summary>
internal sealed class FitReport(FitCase fit, Fitter fitter, FitResult result)
{
    /// <summary>A larger table of correlations is of no use to the eye. fit.json has them all.</summary>
    private const int MostCorrelated = 16;

    private readonly Units units = Units.Read(fit.Problem.Case.Root);

    private Forecast Forecast => result.Forecast;

    public void Write(ResultFolder folder)
    {
        var charts = new FitCharts(result, units);
        Html scans = Html.Join(Forecast.Scans.Select(match => ScanPictures.Of(match, units)));
        Html body = $"""
            <dl>{Html.Join(Facts().Select(Fact))}</dl>
            {Html.Join(
                result.Warnings.Select(warning => Page.Remark(char.ToUpperInvariant(warning[0]) + warning[1..]))
            )}
            <h2>Values</h2>
            {Values()}
            <p>{result.Failures}</p>
            <h2>Fit and forecast</h2>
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

    private static Html Fact((string Name, string Value) fact) =>
        $"<div><dt>{fact.Name}</dt><dd>{fact.Value}</dd></div>";

    private static Html Cell(string text) => $"""<td style="padding-left:1.5rem">{text}</td>""";

    private static Html Row(string heading, params IEnumerable<string> cells) =>
        $"<tr><th>{heading}</th>{Html.Join(cells.Select(Cell))}</tr>";

    private static Html Profiles(FitCharts charts) =>
        $"""
            <h2>Profiles</h2>
            <p>How much worse the fit is, in standard errors, when one value is held and the others are fitted anew. The
            95 % interval, shaded, ends where this crosses the dashed line. The curve is foreseen from the slopes at the
            nearest simulated point.</p>
            <div class="charts">{charts.Profiles()}</div>
            """;

    private IEnumerable<(string Name, string Value)> Facts()
    {
        yield return ("model", fit.Problem.ModelName);
        yield return ("runs", $"{fitter.Runner.Runs:N0}");
        yield return ("wall time", Progress.Format(ProcessClock.Elapsed));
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
                estimate.IsIdentifiable ? "yes" : "no"
            );
        Html heading = Row("key", "value", "95 % interval", "range searched", "fixed by the data");
        return $"<table>{heading}{Html.Join(result.Estimates.Select(Line))}</table>";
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
            <table>{Row("", axes[1..].Select(axis => $"{axis}."))}{Html.Join(axes.Select(Line))}</table>
            """;
    }
}
