using ParallelTumour.Interop;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Reports;

/// <summary>report.html: the folder of a run or of a sweep on one page. Not collective; it needs no MPI.</summary>
internal sealed class Report(string folder)
{
    private static readonly string[] Phases = ["setup", "assemble", "solve", "adapt", "output"];

    private readonly List<Html> remarks = [];

    /// <summary>Returns the path of the page.</summary>
    public string Write()
    {
        bool isRun =
            File.Exists(In(ResultFolder.Case))
            && (File.Exists(In(ResultFolder.Summary)) || Directory.Exists(In(ResultFolder.Fields)));
        if (!isRun && !File.Exists(In(SweepReport.Table)))
        {
            return FitSummaryPage.Write(folder) ?? throw NoResults();
        }

        NativeStack.Load();
        string title = new DirectoryInfo(folder).Name;
        Html body = isRun ? OfRun(new RunFolder(folder, title, remarks)) : new SweepReport(folder).ToHtml();
        Page.Write(In(ResultFolder.Report), title, body);
        return In(ResultFolder.Report);
    }

    private static Html Facts(RunFolder run, RunSummary summary)
    {
        (string Name, string? Value)[] facts =
        [
            ("model", summary.Model),
            ("status", summary.Status),
            ("reached", run.At(summary.Time)),
            ("steps", $"{summary.Steps:N0}"),
            (ColumnMeanings.Label("cells"), $"{summary.Cells:N0}"),
            ("ranks", $"{summary.Ranks}"),
            ("wall time", Progress.Format(summary.Seconds?.GetValueOrDefault("total") ?? 0)),
            ("largest rank", ResourceEstimate.Format(summary.PeakMemoryBytes)),
        ];
        string? remark =
            summary.Status == "running"
                ? "The run is under way, or was killed. The figures above and the times by phase are those "
                    + "of its last summary."
                : summary.Message;
        return $"""
            <dl>{Html.Join(facts.Select(fact => Html.Of($"<div><dt>{fact.Name}</dt><dd>{fact.Value}</dd></div>")))}</dl>
            {(remark is null ? Html.Empty : Page.Remark(remark))}
            """;
    }

    private static Html TimeByPhase(RunSummary summary)
    {
        double Seconds(string phase) => summary.Seconds?.GetValueOrDefault(phase) ?? 0;
        double total = Math.Max(Seconds("total"), 1e-9);
        Html Bar(string name, double seconds) =>
            $"""<tr><th>{name}</th><td>{seconds:N2} s</td>"""
            + $"""<td class="share"><i style="width:{100 * seconds / total:F1}%"></i></td></tr>""";
        static string Listed<T>(Dictionary<string, T>? entries) =>
            string.Join(", ", entries?.Select(pair => $"{pair.Key.Replace('_', ' ')} {pair.Value}") ?? []);

        Html other = Bar("other", Math.Max(0, total - Phases.Sum(Seconds)));
        return $"""
            <h2>Time by phase</h2>
            <table class="phases">{Html.Join(Phases.Select(phase => Bar(phase, Seconds(phase))))}{other}</table>
            <p>Each phase is timed on the rank that spent the longest in it.<br>
            Iterations: {Listed(summary.Iterations)}.<br>Versions: {Listed(summary.Versions)}.</p>
            """;
    }

    private Html OfRun(RunFolder run)
    {
        var charts = new DiagnosticsCharts([run]);
        Gallery? gallery = Gallery.Of([run], remarks);
        AnimationFigures? figures = gallery?.First;
        Html? maps =
            figures is { Animation.Dimension: > 1 } && run.Case is { } stored
                ? new MapFigures(figures, stored).ToHtml(remarks)
                : null;
        Html? fields =
            gallery is not null ? Html.Of($"<h2>Fields</h2>{gallery.Fields()}")
            : run.Case is { HasMesh: false } ? null
            : Html.Of($"<h2>Fields</h2><p>There are no snapshots to show.</p>");
        string? text = Page.Try(In(ResultFolder.Case), () => File.ReadAllText(In(ResultFolder.Case)), remarks);
        return $"""
            {(run.Summary is null ? null : Facts(run, run.Summary))}
            {Html.Join(remarks)}
            <div>{new Timeline([run], gallery?.Times ?? []).ToHtml()}
            {fields}{maps}
            <h2>Diagnostics</h2>{charts.ToHtml()}</div>
            {(figures is { HasEdge: true } ? Html.Of($"<h2>Outline over time</h2>{figures.OutlineOverTime()}") : null)}
            {(figures is null ? null : Html.Of($"<h2>Mesh and partition</h2>{figures.Partitions()}"))}
            {(run.Summary is null ? null : TimeByPhase(run.Summary))}
            <h2>Case</h2>
            <pre>{text}</pre>
            """;
    }

    private InputException NoResults()
    {
        string? inside = Directory.Exists(folder)
            ? Directory
                .EnumerateDirectories(folder, "*", new EnumerationOptions())
                .Order()
                .FirstOrDefault(path => File.Exists(Path.Combine(path, ResultFolder.Summary)))
            : null;
        string found = Directory.Exists(folder) ? "holds no results" : "does not exist";
        return new InputException(
            $"{folder} {(File.Exists(folder) ? "is a file" : found)}; expected a folder that tumour run or tumour "
                + $"sweep wrote, such as {inside ?? "results/NAME"}."
        );
    }

    private string In(string name) => Path.Combine(folder, name);
}
