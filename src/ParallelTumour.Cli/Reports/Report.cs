using System.Text.Json;
using System.Text.Json.Nodes;
using System.Xml;
using ParallelTumour.Interop;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Storage;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// report.html: a result folder on one page, which loads nothing and runs nothing. Not collective; it needs no MPI.
/// </summary>
internal sealed class Report(string folder)
{
    private static readonly string[] Phases = ["setup", "assemble", "solve", "adapt", "output"];

    /// <summary>Returns the path of the page.</summary>
    public string Write()
    {
        if (
            !File.Exists(In(ResultFolder.Case))
            || !(File.Exists(In(ResultFolder.Summary)) || Directory.Exists(In(ResultFolder.Fields)))
        )
        {
            throw NoResults();
        }

        NativeStack.Load();
        if (SkiaSharp.SKFontManager.Default.FontFamilyCount == 0)
        {
            Notices.Warn(
                "fonts",
                "this machine has no fonts, so the plots' axes have no numbers. Install fonts-dejavu-core, "
                    + "or write the report elsewhere."
            );
        }

        string path = In(ResultFolder.Report);
        string page = Page().ToString();
        try
        {
            DurableFile.WriteLines(path, [page]);
            return path;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new StorageException($"{path} could not be written: {exception.Message}");
        }
    }

    private static Html Facts(JsonNode summary)
    {
        double? Number(JsonNode? node) => node?.GetValue<double>();
        (string Name, string? Value)[] facts =
        [
            ("model", summary["model"]?.ToString()),
            ("status", summary["status"]?.ToString()),
            ("time", $"{Number(summary["time"]):G6}"),
            ("steps", $"{Number(summary["steps"]):N0}"),
            ("cells", $"{Number(summary["cells"]):N0}"),
            ("ranks", summary["ranks"]?.ToString()),
            ("wall time", Progress.Format(Number(summary["seconds"]?["total"]) ?? 0)),
            ("largest rank", ResourceEstimate.Format(Number(summary["peak_memory_bytes"]) ?? 0)),
        ];
        string? remark =
            summary["status"]?.ToString() == "running"
                ? "The run is under way, or was killed. The figures above and the times by phase are those "
                    + "of its last summary."
                : summary["message"]?.ToString();
        return $"""
            <dl>{Html.Join(facts.Select(fact => Html.Of($"<div><dt>{fact.Name}</dt><dd>{fact.Value}</dd></div>")))}</dl>
            {(remark is null ? Html.Empty : Html.Of($"""<p class="remark">{remark}</p>"""))}
            """;
    }

    private static Html TimeByPhase(JsonNode summary)
    {
        double Seconds(string phase) => summary["seconds"]?[phase]?.GetValue<double>() ?? 0;
        double total = Math.Max(Seconds("total"), 1e-9);
        double other = Math.Max(0, total - Phases.Sum(Seconds));
        Html Bar(string name, double seconds) =>
            $"""<tr><th>{name}</th><td>{seconds:N2} s</td>"""
            + $"""<td class="bar"><i style="width:{100 * seconds / total:F1}%"></i></td></tr>""";
        string Listed(string section) =>
            string.Join(
                ", ",
                summary[section]?.AsObject().Select(pair => $"{pair.Key.Replace('_', ' ')} {pair.Value}") ?? []
            );

        return $"""
            <table class="phases">{Html.Join(Phases.Select(phase => Bar(phase, Seconds(phase))))}{Bar(
                "other",
                other
            )}</table>
            <p>Each phase is timed on the rank that spent the longest in it.<br>
            Iterations: {Listed("iterations")}.<br>Versions: {Listed("versions")}.</p>
            """;
    }

    private static Html Style()
    {
        using var reader = new StreamReader(typeof(Report).Assembly.GetManifestResourceStream("report.css")!);
        Html style = Html.Empty;
        style.AppendLiteral(reader.ReadToEnd());
        return style;
    }

    private Html Page()
    {
        string title = new DirectoryInfo(folder).Name;
        DiagnosticsCharts? diagnostics = null;
        Html FromSummary(Func<JsonNode, Html> show) =>
            Part(ResultFolder.Summary, path =>
                File.Exists(path) ? show(JsonNode.Parse(File.ReadAllText(path))!) : Html.Empty
            );

        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy"
              content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
            <title>{title} · ParallelTumour</title>
            <style>{Style()}</style>
            <h1>{title}</h1>
            {FromSummary(Facts)}
            <h2>Diagnostics</h2>
            {Part(ResultFolder.Diagnostics, path => (diagnostics = new DiagnosticsCharts(path)).ToHtml())}
            {Part(ResultFolder.Solution, path => StoredGrid.ReadAll(path) is [_, ..] snapshots
                ? new Gallery(snapshots, StoredGrid.ReadAll(In(ResultFolder.Boundary)), diagnostics?.Centroid).ToHtml()
                : Html.Of($"<h2>Fields</h2><p>There are no snapshots.</p>"))}
            <h2>Time by phase</h2>
            {FromSummary(TimeByPhase)}
            <h2>Case</h2>
            <pre>{Part(ResultFolder.Case, path => Html.Of($"{File.ReadAllText(path)}"))}</pre>
            <footer>Written by ParallelTumour, which is research software and not for clinical use.</footer>
            </html>
            """;
    }

    /// <summary>
    /// A file that is damaged, or was left behind when the folder was copied, costs its own part of the page and no
    /// more.
    /// </summary>
    private Html Part(string file, Func<string, Html> show)
    {
        try
        {
            return show(In(file));
        }
        catch (Exception fault)
            when (fault
                    is IOException
                        or UnauthorizedAccessException
                        or FormatException
                        or XmlException
                        or JsonException
            )
        {
            string remark = $"{In(file)} is left out of the report: {fault.Message}";
            Notices.Warn(file, remark);
            return $"""<p class="remark">{remark}</p>""";
        }
    }

    private InputException NoResults()
    {
        string? inside = Directory.Exists(folder)
            ? Directory
                .EnumerateDirectories(folder, "*", new EnumerationOptions())
                .Order()
                .FirstOrDefault(path => File.Exists(Path.Combine(path, ResultFolder.Summary)))
            : null;
        string found =
            File.Exists(folder) ? "is a file"
            : Directory.Exists(folder) ? "holds no results"
            : "does not exist";
        return new InputException(
            $"{folder} {found}; expected a folder that tumour run wrote, such as {inside ?? "results/NAME"}."
        );
    }

    private string In(string name) => Path.Combine(folder, name);
}
