using ParallelTumour.Meshes;
using SkiaSharp;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// The report's pictures of the snapshots: the outline over time, each field at a few times, and the partition.
/// </summary>
internal sealed class Gallery
{
    private const int FieldTimes = 5;
    private const int OutlineTimes = 9;
    private const string Rank = "rank";

    private readonly StoredGrid[] traced;
    private readonly StoredGrid[] shown;
    private readonly StoredGrid[] boundaries;
    private readonly View[] views = [];
    private readonly Dictionary<(double Time, View View), SKPoint[]> outlines = [];
    private readonly Dictionary<(double Time, View View, string Field), double[]> pixels = [];
    private readonly List<Html> partitions = [];

    /// <param name="focus">The point that slices go through, if one is known.</param>
    public Gallery(StoredGrid[] snapshots, StoredGrid[] boundaries, Point? focus)
    {
        traced = Spread(snapshots, OutlineTimes);
        this.boundaries = boundaries;
        shown = Spread(traced, FieldTimes);
        if (Dimension == 1)
        {
            return;
        }

        // A mesh may move, and all times share one frame.
        Extent extent = Extent.Of(traced.DistinctBy(grid => grid.Points).SelectMany(grid => grid.ReadPoints()));
        Point through = focus ?? extent.Centre;
        views =
            Dimension == 2
                ? [new(extent, 2, extent.Lower.Z)]
                : [new(extent, 2, through.Z), new(extent, 1, through.Y), new(extent, 0, through.X)];
        foreach (var sameMesh in traced.GroupBy(grid => (grid.Cells, grid.Points)))
        {
            Raster[] rasters = Raster.Of(sameMesh.First(), views);
            sameMesh.ToList().ForEach(grid => Sample(grid, rasters));
            partitions.AddRange(
                sameMesh
                    .Where(grid => grid == shown[0] || grid == shown[^1])
                    .TakeLast(1)
                    .Select(grid => Partition(grid, rasters[0]))
            );
        }
    }

    private int Dimension => shown[0].Dimension;

    private IEnumerable<StoredField> Fields => shown[0].Fields.Where(candidate => candidate.Name != Rank);

    public Html ToHtml() =>
        Dimension == 1
            ? Html.Of(
                $"""
                <h2>Fields</h2>{Legend(shown)}<div class="charts">{Html.Join(
                    Fields.Select(field => Profile(field.Name, shown))
                )}</div>
                <h2>Mesh and partition</h2><div class="charts">{Profile(Rank, shown[^1..])}</div>
                """
            )
            : Html.Of(
                $"""
                {OutlineOverTime()}
                <h2>Fields</h2>{Html.Join(views.Select(Strips))}
                <h2>Mesh and partition</h2><p>{Plane(views[0])}Each colour is one rank's cells.</p>
                <div class="large">{Html.Join(partitions)}</div>
                """
            );

    /// <summary>The first, the last, and evenly spaced ones between.</summary>
    private static StoredGrid[] Spread(StoredGrid[] grids, int most) =>
        grids.Length <= most
            ? grids
            : [.. Enumerable.Range(0, most).Select(i => grids[i * (grids.Length - 1) / (most - 1)])];

    private static Html Legend(StoredGrid[] grids)
    {
        Html Entry(StoredGrid grid, int i)
        {
            string colour = Pictures.Hex(Pictures.Age(i, grids.Length));
            return $"""<span><i style="background:{colour}"></i>t = {grid.Time:G5}</span>""";
        }

        return $"""<p class="legend">{Html.Join(grids.Select(Entry))}</p>""";
    }

    /// <summary>A field along a 1D mesh.</summary>
    private static Html Profile(string name, StoredGrid[] grids) =>
        Html.Figure(
            Pictures.Chart(
                "x",
                grids.Select(
                    (grid, i) =>
                    {
                        StoredField field = grid.Field(name)!;
                        Point[] points = grid.ReadPoints();
                        double[] x = field.OnCells
                            ? [.. grid.ReadCells().Select(cell => (points[cell[0]].X + points[cell[1]].X) / 2)]
                            : [.. points.Select(point => point.X)];
                        double[] values = field.Read();
                        Array.Sort(x, values);
                        return (x, values, Pictures.Age(i, grids.Length));
                    }
                )
            ),
            $"{name} along x",
            $"<b>{name}</b>"
        );

    /// <summary>
    /// The field that marks a tumour, and its value on the edge. A volume fraction has no edge, so half its peak stands
    /// for one.
    /// </summary>
    private static (StoredField Field, Func<double[], double> Level)? Marker(StoredGrid grid) =>
        grid.Field("phi") is { } phase ? (phase, _ => 0)
        : grid.Field("density") is { } density ? (density, _ => 0.5)
        : grid.Field("tumour") is { } fraction ? (fraction, values => values.Max() / 2)
        : null;

    private void Sample(StoredGrid grid, Raster[] rasters)
    {
        var marker = Marker(grid);
        foreach (
            StoredField field in grid.Fields.Where(field =>
                field == marker?.Field || (field.Name != Rank && shown.Contains(grid))
            )
        )
        {
            double[] values = field.Read();
            foreach ((View view, Raster raster) in views.Zip(rasters))
            {
                double[] sampled = pixels[(grid.Time, view, field.Name)] = raster.Sample(values, field.OnCells);
                if (field == marker?.Field)
                {
                    outlines[(grid.Time, view)] = Outlines.OfField(view, sampled, marker.Value.Level(values));
                }
            }
        }

        if (Array.Find(boundaries, boundary => boundary.Time == grid.Time) is { } stored)
        {
            Array.ForEach(views, view => outlines[(grid.Time, view)] = Outlines.OfBoundary(view, stored));
        }
    }

    private SKPoint[] Outline(StoredGrid grid, View view) => outlines.GetValueOrDefault((grid.Time, view)) ?? [];

    private string Plane(View view) => Dimension == 3 ? $"The slice {"xyz"[view.Normal]} = {view.Level:G4}. " : "";

    private Html OutlineOverTime()
    {
        Html Overlay(View view) =>
            Html.Figure(
                Pictures.Paint(
                    view,
                    _ => SKColors.White,
                    traced.Select((grid, i) => (Outline(grid, view), Pictures.Age(i, traced.Length)))
                ),
                "the outline over time",
                $"{Plane(view)}{view.Axes}"
            );

        return outlines.Count == 0
            ? Html.Empty
            : Html.Of(
                $"""<h2>Outline</h2>{Legend(traced)}<div class="large">{Html.Join(views.Select(Overlay))}</div>"""
            );
    }

    /// <summary>With a single time, the fields stand side by side.</summary>
    private Html Strips(View view) =>
        $"""
            <p>{Plane(view)}{view.Axes}</p>
            <div class="{(shown.Length == 1 ? "charts" : "")}">{Html.Join(
                Fields.Select(field => Strip(field, view))
            )}</div>
            """;

    /// <summary>One field at each time, on one scale.</summary>
    private Html Strip(StoredField field, View view)
    {
        double[][] frames = [.. shown.Select(grid => pixels[(grid.Time, view, field.Name)])];
        IEnumerable<double> finite = frames.SelectMany(frame => frame).Where(double.IsFinite).DefaultIfEmpty();
        double least = finite.Min();
        double most = finite.Max();
        double span = Math.Max(most - least, 1e-9 * Math.Abs(most) + 1e-300);
        IEnumerable<Html> figures = shown.Zip(frames, (grid, frame) =>
            Html.Figure(
                Pictures.Paint(
                    view,
                    pixel => Pictures.Shade((frame[pixel] - least) / span),
                    (Outline(grid, view), SKColors.OrangeRed)
                ),
                $"{field.Name} at t = {grid.Time:G5}",
                $"t = {grid.Time:G5}"
            )
        );
        return $"""
            <div><h3>{field.Name}{(field.IsVector ? " (length)" : "")}
            <span class="scale">{least:g4}<i style="background:{Pictures.Gradient}"></i>{most:g4}</span></h3>
            <div class="strip">{Html.Join(figures)}</div></div>
            """;
    }

    private Html Partition(StoredGrid grid, Raster raster)
    {
        double[] ranks = raster.Sample(grid.Field(Rank)!.Read(), onCells: true);
        SKColor Owner(int pixel) =>
            double.IsNaN(ranks[pixel]) ? SKColors.Transparent : Pictures.Category((int)ranks[pixel]);
        return Html.Figure(
            Pictures.Paint(views[0], pixel => raster.IsEdge(pixel) ? Pictures.Darken(Owner(pixel)) : Owner(pixel)),
            $"the partition at t = {grid.Time:G5}",
            $"t = {grid.Time:G5}: {grid.Cells.Rows:N0} cells"
        );
    }
}
