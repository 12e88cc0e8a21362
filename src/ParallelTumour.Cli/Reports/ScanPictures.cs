using ParallelTumour.Cases;
using ParallelTumour.Fitting.Scans;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Reports;

/// <summary>A fit's outlines, drawn over the labels of its scans.</summary>
internal static class ScanPictures
{
    private const int Pixels = 360;
    private const string Simulated = "#d62728";
    private const string Unchanged = "#1f5fb4";

    // Shades of Palette.Greys.
    private const byte Label = 150;
    private const byte Tissue = 235;

    public static Html Legend =>
        Chart.Legend([
            ("the scan's label", "#959595"),
            ("the rest of the mesh", "#eaeaea"),
            ("the simulated outline", Simulated),
            ("the last scan that was trained on", Unchanged),
        ]);

    public static Html Of(ScanMatch match, Units units)
    {
        Scan scan = match.Scan;
        Html figures = Html.Join(match.Simulated.Sections.Select(section => Figure(match, section, units)));
        string time = units.Time?.After($"{match.Time:G6}") ?? $"{match.Time:G6}";
        return $"""
            <h3>{scan.Name} at t = {time}, above {match.Above:G3}: Dice {match.Dice:F3}, {(
                scan.Trains ? "trained on" : "forecast"
            )}</h3>
            <div class="row">{figures}</div>
            """;
    }

    private static Html Figure(ScanMatch match, CrossSection section, Units units)
    {
        Scan scan = match.Scan;
        Extent box = section.Box();
        var view = new View(box, section.Normal, box.Lower[section.Normal], Pixels);
        byte Shade(Point point) =>
            scan.Mask.Contains(point) ? Label
            : double.IsFinite(section.DepthAt(point)) ? Tissue
            : (byte)0;
        byte[] shades =
        [
            .. Enumerable
                .Range(0, view.Width * view.Height)
                .Select(pixel => Shade(view.CentreOf(pixel % view.Width, pixel / view.Width))),
        ];
        string outline = OutlineRaster.Around(view, point => section.DepthAt(point) > 0);
        string before = scan.Trains ? "" : OutlineRaster.Around(view, match.Baseline.Mask.Contains);
        Html content = $"""
            {Png.Image(view, shades, Palette.Greys)}
            <path fill="none" stroke="{Unchanged}" stroke-width="1.5" d="{before}"/>
            <path fill="none" stroke="{Simulated}" stroke-width="2" d="{outline}"/>
            """;
        string plane = scan.Mask.Dimension == 2 ? "" : $"{"xyz"[section.Normal]} = {view.Level:G4}";
        Html picture = view.Draw($"the simulated outline over {scan.Name}", units.Length?.Name, content);
        return $"<figure>{picture}<figcaption>{plane}</figcaption></figure>";
    }
}
