using System.Numerics;
using ParallelTumour.Cli.Postprocessing;

namespace ParallelTumour.Cli.Reports;

/// <summary>All that a page shows of one snapshot, from one pass over its cells.</summary>
internal sealed class Frame
{
    private readonly Dictionary<(View View, string Field), Html> layers = [];
    private readonly Dictionary<View, string> outlines = [];

    /// <param name="scales">Of each field, the same at all times.</param>
    /// <param name="withPartition">Adds the layer <see cref="Animation.Rank"/> to the first view.</param>
    public Frame(
        Animation animation,
        StoredMesh grid,
        View[] views,
        Dictionary<string, Axis> scales,
        bool withPartition
    )
    {
        Grid = grid;
        string[] names =
        [
            .. animation.Fields.Select(field => field.Name),
            .. withPartition ? [Animation.Rank] : Array.Empty<string>(),
        ];
        Raster[] rasters = Array.ConvertAll(views, view => new Raster(view, names.Length));
        OutlineRaster[] tracings = Array.ConvertAll(views, view => new OutlineRaster(view));
        SurfaceSketch? sketch =
            grid.Dimension == 3 && animation.Tumour is not null ? new SurfaceSketch(animation.Body) : null;
        ReadCells(animation, names, rasters, (in facet, outward) =>
        {
            sketch?.Add(facet, outward);
            foreach (OutlineRaster outline in tracings)
            {
                outline.Add(facet);
            }
        });

        foreach ((View view, Raster raster, OutlineRaster outline) in views.Zip(rasters, tracings))
        {
            outlines[view] = outline.TakePath();
            foreach ((StoredField field, double[] values) in animation.Fields.Zip(raster.Values))
            {
                layers[(view, field.Name)] = Draw(view, values, scales[field.Name]);
            }
        }

        if (withPartition)
        {
            layers[(views[0], Animation.Rank)] = DrawPartition(views[0], rasters[0]);
        }

        Surface = sketch?.ToHtml();
        Bytes = layers.Values.Append(Surface).Sum(part => $"{part}".Length) + outlines.Values.Sum(path => path.Length);
    }

    public StoredMesh Grid { get; }

    /// <summary>Null unless it is of a tumour in 3D.</summary>
    public Html? Surface { get; }

    /// <summary>The room that it takes in a page.</summary>
    public long Bytes { get; }

    /// <summary>SVG in the view's pixels; in 1D, in the frame of a <see cref="Chart"/>.</summary>
    public Html Layer(View view, string field) => layers[(view, field)];

    /// <summary>The tumour's edge, as the data of an SVG path.</summary>
    public string Outline(View view) => outlines[view];

    private static Html Draw(View view, double[] values, Axis scale)
    {
        if (view.Height > 1)
        {
            return Png.Image(
                view,
                Array.ConvertAll(values, value => Palette.Shade(scale.Fraction(value))),
                Palette.Scale
            );
        }

        Vector2 At(double value, int pixel) =>
            new((pixel + 0.5f) * Chart.Width / view.Width, (float)(Chart.Height * (1 - scale.Fraction(value))));
        return $"""<path class="line" stroke="{Palette.Category(0)}" d="{Polyline.ToPath([.. values.Select(At)])}"/>""";
    }

    private static Html DrawPartition(View view, Raster raster) =>
        Png.Image(
            view,
            [.. raster.Values[^1].Select((rank, pixel) => Palette.ShadeOfOwner(rank, raster.IsEdge(pixel)))],
            Palette.Owners
        );

    private void ReadCells(Animation animation, string[] names, Raster[] rasters, Isosurface.Visitor onEdge)
    {
        StoredMesh? boundary = Array.Find(animation.Run.Boundaries, stored =>
            stored.Time == Grid.Time && stored.Dimension > 0
        );
        Isosurface? edge =
            boundary is null && Grid.Dimension > 1 && animation.Tumour is { Field: not null } tumour
                ? new Isosurface(Grid, tumour, animation.Level(Grid))
                : null;
        foreach (CellBlock block in Grid.Blocks(names))
        {
            Array.ForEach(rasters, raster => raster.Add(block));
            edge?.ForEachCrossing(block, onEdge);
        }

        if (animation.IsPiecewiseConstant)
        {
            edge?.ForEachWall(onEdge);
        }

        foreach (CellBlock block in boundary?.Blocks() ?? [])
        {
            for (int facet = 0; facet < block.Count; facet++)
            {
                onEdge(block.Geometry(facet), outward: default);
            }
        }
    }
}
