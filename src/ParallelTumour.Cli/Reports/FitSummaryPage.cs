using System.Text.Json.Nodes;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Optimisation;
using ParallelTumour.ResultFiles;
using static ParallelTumour.Cli.Reports.FitMarkup;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// tumour report on the folder of a fit or an optimisation. A finished one has written its own page. Any other gets a
/// page of what its summary says so far. Not collective; it needs no MPI.
/// </summary>
internal static class FitSummaryPage
{
    /// <summary>Returns the path of the page, or null if the folder holds no such study.</summary>
    public static string? Write(string folder)
    {
        string[] names = [FitFiles.Summary, OptimumFiles.Summary];
        if (names.Select(name => Path.Combine(folder, name)).FirstOrDefault(File.Exists) is not { } path)
        {
            return null;
        }

        List<Html> remarks = [];
        JsonObject summary = Page.Try(path, () => JsonNode.Parse(File.ReadAllText(path)) as JsonObject, remarks) ?? [];
        string page = Path.Combine(folder, ResultFolder.Report);
        bool isFinished = $"{summary["status"]}" is "finished" or "infeasible";
        if (isFinished && File.Exists(page))
        {
            return page;
        }

        string advice = isFinished
            ? "the full report is missing. The same command with --resume writes it again from the log of trials."
            : "the search is under way, or has stopped. These are the best values so far.";
        Html body = $"""
            {Facts(
                Enumerable.Select(["status", "runs", "failed_runs"], key => (key.Replace('_', ' '), $"{summary[key]}"))
            )}
            {Html.Join(remarks)}
            {Remarks([advice, .. Texts(summary["message"]), .. Texts(summary["warnings"])])}
            <h2>Values</h2>
            {Table(
                Row("key", "value", isFinished ? "95 % interval" : ""),
                ((summary["parameters"] ?? summary["values"]) as JsonObject ?? []).Select(Line)
            )}
            """;
        Page.Write(page, new DirectoryInfo(folder).Name, body);
        return page;
    }

    private static IEnumerable<string> Texts(JsonNode? node) =>
        (node as JsonArray)?.SelectMany(Texts) ?? ($"{node}" is { Length: > 0 } text ? [text] : []);

    private static Html Line(KeyValuePair<string, JsonNode?> value)
    {
        static string Short(JsonNode? node) => double.TryParse($"{node}", out double number) ? $"{number:G5}" : "";
        return value.Value is JsonObject found
            ? Row(
                value.Key,
                Short(found["value"]),
                found["lower"] is null ? "" : $"{Short(found["lower"])} to {Short(found["upper"])}"
            )
            : Row(value.Key, Short(value.Value), "");
    }
}
