using ParallelTumour.Cases;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Reports;

/// <summary>A fit's outlines, drawn over the labels of its scans.</summary>
internal static class ScanPictures
{
    private const int Pixels = 360;
    private const string Simulated = "#d62728";

    // Shades of Palette.Greys.
    private const byte Label = 150;
    private const byte Tissue = 235;

    public static Html Legend =>
        Chart.Legend([
            ("the scan's label", "#959595"),
            ("the rest of the mesh", "#eaeaea"),
            ("the simulated outline", Simulated),
        ]);

    public static Html Of(ScanMatch match, Units units)
    {
        Scan scan = match.Scan;
        string time = units.Time?.After($"{scan.Time:G6}") ?? $"{scan.Time:G6}";
        return $"""
            <h3>{scan.Name} at t = {time}, above {scan.Above:G3}: Dice {match.Dice:F3}, {(
                scan.Trains ? "trained on" : "forecast"
            )}</h3>
            <div class="row">{Html.Join(match.Sections.Select(section => Figure(scan, section, units)))}</div>
            """;
    }

    private static Html Figure(Scan scan, CrossSection section, Units units)
    {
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
        Html content = $"""
            {Png.Image(view, shades, Palette.Greys)}
            <path fill="none" stroke="{Simulated}" stroke-width="2" d="{outline}"/>
            """;
        string plane = scan.Mask.Dimension == 2 ? "" : $"{"xyz"[section.Normal]} = {view.Level:G4}";
        Html picture = view.Draw($"the simulated outline over {scan.Name}", units.Length?.Name, content);
        return $"<figure>{picture}<figcaption>{plane}</figcaption></figure>";
    }
}
