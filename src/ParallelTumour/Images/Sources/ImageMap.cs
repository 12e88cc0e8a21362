using ParallelTumour.Cases;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images.Sources;

/// <summary>
/// An entry of [maps] that names an image: its values, or with a label 1 inside and 0 elsewhere. A value depends on the
/// position alone, so not on the partition.
/// </summary>
internal sealed class ImageMap
{
    private readonly ImageSource source;
    private readonly Bricks? values;
    private readonly Mask? mask;

    /// <summary>In millimetres.</summary>
    private readonly Lattice lattice;

    private AffineMap? toIndex;

    /// <summary>Collective. Rank 0 reads the image.</summary>
    public ImageMap(CaseTable root, CaseTable table)
    {
        source = MapPlacement.SourceOf(root, table);
        if (source.HasLabel)
        {
            mask = source.Share(Together.OnRoot(() => source.Read(source.Segment)));
            lattice = mask.Lattice.Scaled(source.LengthUnit);
        }
        else
        {
            values = Bricks.Share(Together.OnRoot(() => source.Read(ReadValues)));
            lattice = values.Lattice;
        }
    }

    public bool IsLabel => mask is not null;

    /// <summary>A label at one point, once the mesh has been placed. Not collective.</summary>
    public double LabelAt(Point point) => mask!.ContainsIndex(toIndex!.Value.At(point)) ? 1 : 0;

    /// <summary>
    /// Collective. The map at this rank's points, of which there may be none. The first call refuses a mesh that misses
    /// the image. Later ones send nothing and allocate nothing, unless the image is too large for every rank to keep.
    /// </summary>
    /// <param name="dimension">That of the mesh.</param>
    public void Sample(ReadOnlySpan<Point> points, int dimension, Span<double> result)
    {
        if (toIndex is null)
        {
            Extent filled = mask?.Indices.Widened(new(0.5, 0.5, 0.5)) ?? values!.Indices.Widened(new(1, 1, 1));
            toIndex = MapPlacement.Of(source, lattice, filled, Extent.Of(points).OverRanks(), dimension).ToIndex;
        }

        values?.Sample(points, toIndex!.Value, result);
        for (int point = 0; mask is not null && point < points.Length; point++)
        {
            result[point] = LabelAt(points[point]);
        }
    }

    private static Bricks ReadValues(Image image) =>
        image.Layers == 1
            ? Bricks.Read(image)
            : throw new InputException(
                $"{image.Path} holds segments that may overlap, so a voxel has no one value. Choose with label."
            );
}
