using ParallelTumour.Storage;
using ScottPlot;

namespace ParallelTumour.Cli.Studies;

/// <summary>A study's picture: small plots in a grid.</summary>
internal static class Panels
{
    private const int Width = 520;
    private const int Height = 380;
    private const int MostColumns = 3;

    public static Plot New(string title, string horizontal)
    {
        var plot = new Plot();
        plot.Title(title);
        plot.XLabel(horizontal);
        plot.Legend.Alignment = Alignment.UpperLeft;
        plot.Legend.Orientation = Orientation.Horizontal;
        plot.Legend.BackgroundColor = Colors.White.WithAlpha(0.6);
        plot.Legend.ShadowColor = Colors.Transparent;
        return plot;
    }

    /// <summary>Leaves out the points that are not finite.</summary>
    public static ScottPlot.Plottables.Scatter Line(
        this Plot plot,
        string label,
        IEnumerable<(double X, double Y)> points
    )
    {
        var line = plot.Add.Scatter(
            points
                .Where(point => double.IsFinite(point.Y))
                .OrderBy(point => point.X)
                .Select(point => new Coordinates(point.X, point.Y))
                .ToArray()
        );
        line.LegendText = label;
        line.LineWidth = 2;
        line.MarkerSize = 7;
        return line;
    }

    /// <summary>With nothing to show, an earlier picture is removed.</summary>
    public static void Save(string path, IReadOnlyList<Plot> plots)
    {
        if (plots.Count == 0)
        {
            File.Delete(path);
            return;
        }

        int columns = Math.Min(plots.Count, MostColumns);
        int rows = (plots.Count + columns - 1) / columns;
        var sheet = new Multiplot { Layout = new ScottPlot.MultiplotLayouts.Grid(rows, columns) };
        sheet.Subplots.RemoveAt(0);
        foreach (Plot plot in plots)
        {
            plot.Font.Set("DejaVu Sans");
            sheet.AddPlot(plot);
        }

        File.WriteAllBytes(
            path + DurableFile.Unfinished,
            sheet.Render(columns * Width, rows * Height).GetImageBytes(ImageFormat.Png)
        );
        File.Move(path + DurableFile.Unfinished, path, overwrite: true);
    }
}
