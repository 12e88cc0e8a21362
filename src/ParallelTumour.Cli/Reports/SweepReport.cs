using ParallelTumour.Runtime;
using ParallelTumour.Tables;

namespace ParallelTumour.Cli.Reports;

/// <summary>A sweep's members side by side, and its table.</summary>
internal sealed class SweepReport(string folder)
{
    public const string Table = "sweep.csv";

    private const int MostPictured = 12;
    private const int MostListed = 1000;

    private readonly List<Html> remarks = [];

    public Html ToHtml()
    {
        string path = Path.Combine(folder, Table);
        string text = DelimitedText.Decode(InputFile.Read(path, "table", DataTable.LargestSize), path);
        string[][] rows =
        [
            .. DelimitedText.Cut(text, ',', path).Rows.Select(row => Array.ConvertAll(row.Cells, cell => cell.Text)),
        ];

        // The varied keys come first, then the status and the last diagnostics, and then the member's folder.
        int keys = rows is [[.., "folder"] first, ..] ? Array.IndexOf(first, "status") : -1;
        if (keys < 0 || rows.Any(row => row.Length != rows[0].Length))
        {
            throw new InputException(
                $"{path} is not the table that tumour sweep wrote. Run the sweep again, to write it anew."
            );
        }

        string FolderOf(string[] row) => Path.Combine(folder, Path.GetFileName(row[^1].TrimStart('\'')));
        string NameOf(string[] row) =>
            string.Join(", ", rows[0].Take(keys).Zip(row, (key, value) => $"{key} = {value}"));
        string[][] started = [.. rows.Skip(1).Where(row => row[keys] != "pending" && Directory.Exists(FolderOf(row)))];
        RunFolder[] runs =
        [
            .. Animation
                .Spread(started, MostPictured)
                .Select(row => new RunFolder(FolderOf(row), NameOf(row), remarks)),
        ];
        Html compared = runs.Length > 0 ? Compare(runs) : Page.Remark("No member has results yet.");
        return $"""
            <p>A sweep of {rows.Length - 1:N0} members, of which {runs.Length} are drawn.</p>
            {Html.Join(remarks)}{compared}
            <h2>At the end</h2>
            <div class="wide" tabindex="0" role="region" aria-label="last diagnostics"><table class="members">
            {Html.Join(
                rows.Take(1 + MostListed).Select((row, i) => Row(row, i == 0 ? "th" : "td", keys))
            )}</table></div>
            {(rows.Length > 1 + MostListed ? Html.Of($"<p>The other members are in {Table}.</p>") : null)}
            """;
    }

    private static Html Row(string[] cells, string tag, int keys)
    {
        Html Shown(string cell, int column)
        {
            string text = column > keys && double.TryParse(cell, out double number) ? $"{number:g6}" : cell;
            return $"<{tag}>{(tag == "th" ? ColumnMeanings.Label(text) : text)}</{tag}>";
        }

        return $"<tr>{Html.Join(cells.Select(Shown))}</tr>";
    }

    private Html Compare(RunFolder[] runs)
    {
        var charts = new DiagnosticsCharts(runs);
        Gallery? gallery = Gallery.Of(runs, remarks);
        return $"""
            <div>{new Timeline(runs, gallery?.Times ?? []).ToHtml()}
            {(gallery is null ? null : Html.Of($"<h2>Fields</h2>{gallery.Fields()}"))}
            <h2>Diagnostics</h2>{charts.ToHtml()}</div>
            """;
    }
}
