using ParallelTumour.Meshes;
using ParallelTumour.Storage;

namespace ParallelTumour.Cli.Reports;

/// <summary>The report's view of diagnostics.csv.</summary>
internal sealed class DiagnosticsCharts(string path)
{
    private readonly OrderedDictionary<string, double[]> columns = DiagnosticsTable.Parse(
        File.Exists(path) ? File.ReadAllText(path) : ""
    );

    /// <summary>The tumour's first centre, for a 3D model that reports one.</summary>
    public Point? Centroid =>
        "xyz".Select(axis => columns.GetValueOrDefault($"centroid_{axis}")?[0] ?? double.NaN).ToArray()
            is [var x, var y, var z]
        && double.IsFinite(x + y + z)
            ? new Point(x, y, z)
            : null;

    private IEnumerable<KeyValuePair<string, double[]>> Measured =>
        columns.Where(column => column.Key is not ("step" or "time"));

    /// <summary>A plot for each column, or a table if there is one row, as a steady model has.</summary>
    public Html ToHtml() =>
        columns.GetValueOrDefault("time") switch
        {
            null => Html.Of($"<p>None have been written yet.</p>"),
            [_] => Html.Of(
                $"<table>{Html.Join(Measured.Select(column => Row(column.Key, column.Value[0])))}</table>"
            ),
            var times => Html.Of(
                $"""<div class="charts">{Charts(times)}</div>"""
            ),
        };

    private Html Charts(double[] times) => Html.Join(Measured.Select(column => Chart(column.Key, times, column.Value)));

    private static Html Row(string name, double value) => $"<tr><th>{name}</th><td>{value:g8}</td></tr>";

    private static string Short(double value) =>
        value.ToString(double.IsInteger(value) && Math.Abs(value) < 1e12 ? "N0" : "g5");

    private static Html Chart(string name, double[] times, double[] values) =>
        Html.Figure(
            Pictures.Chart("time", (times, values, Pictures.Shade(0.3))),
            $"{name} against time",
            $"<b>{name}</b> from {Short(values[0])} to {Short(values[^1])}"
        );
}
