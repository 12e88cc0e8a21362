using ParallelTumour.Cli.Reports;
using ParallelTumour.ResultFiles;
using SkiaSharp;
using Svg.Skia;

namespace ParallelTumour.Cli.Studies;

/// <summary>A chart of a study, and its lines by their labels.</summary>
internal sealed record Panel(Chart Chart, IEnumerable<(string Label, IEnumerable<(double X, double Y)> Points)> Lines);

/// <summary>A study's picture: the report's charts in a grid, as PNG.</summary>
internal static class Panels
{
    private const int Width = 360;
    private const int Height = 270;
    private const int MostColumns = 3;

    private const string Style = """
        text { font-family: DejaVu Sans; font-size: 11px; fill: #556070; text-anchor: middle; }
        text.end { text-anchor: end; }
        .axis { fill: none; stroke: #8a94a3; }
        .line { fill: none; stroke-width: 3.5; }
        .dashed { stroke-dasharray: 12 10; }
        """;

    /// <summary>With nothing to show, an earlier picture is removed.</summary>
    public static void Save(string path, IReadOnlyList<Panel> panels)
    {
        if (panels.Count == 0)
        {
            File.Delete(path);
            return;
        }

        int columns = Math.Min(panels.Count, MostColumns);
        int rows = (panels.Count + columns - 1) / columns;
        Html sheet = $"""
            <svg xmlns="http://www.w3.org/2000/svg" width="{columns * Width}" height="{rows * Height}">
            <style>{Style}</style>{Html.Join(panels.Select((panel, i) => Draw(panel, i % columns, i / columns)))}</svg>
            """;
        using SKSvg picture = SKSvg.CreateFromSvg(sheet.ToString());
        picture.Save(path + DurableFile.Unfinished, SKColors.White, scaleX: 1.5f, scaleY: 1.5f);
        File.Move(path + DurableFile.Unfinished, path, overwrite: true);
    }

    private static Html Draw(Panel panel, int column, int row)
    {
        List<Series> series = [];
        List<Html> legend = [];
        foreach ((int i, var (label, all)) in panel.Lines.Index())
        {
            var points = all.Where(point => double.IsFinite(point.Y)).OrderBy(point => point.X).ToList();
            var line = new Series(
                [.. points.Select(one => one.X)],
                [.. points.Select(one => one.Y)],
                Palette.Category(i)
            );
            series.Add(line with { Kind = label == "ideal" ? SeriesKind.Dashed : SeriesKind.Line });
            series.Add(line with { Kind = SeriesKind.Dots });
            legend.Add(
                $"""<text x="62" y="{22 + 12 * i}" style="fill:{line.Colour};text-anchor:start">{label}</text>"""
            );
        }

        return $"""
            <svg x="{column * Width}" y="{row * Height}" width="{Width}" height="{Height}">
            {panel.Chart.Draw(series)}<g transform="translate(8 20)">{Html.Join(legend)}</g></svg>
            """;
    }
}
