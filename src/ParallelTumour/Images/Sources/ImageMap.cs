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
    private readonly string name;
    private readonly Bricks? values;
    private readonly Mask? mask;

    /// <summary>In millimetres.</summary>
    private readonly Lattice lattice;

    private AffineMap? toIndex;

    /// <summary>Collective. Rank 0 reads the image.</summary>
    public ImageMap(CaseTable root, CaseTable table)
    {
        source = new ImageSource(root, table);
        name = table.Name;
        if (table.RawValue("slice") is string)
        {
            throw table.Error(
                "slice",
                "expected a z in millimetres. Without one, a map lies in the plane of the case."
            );
        }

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
            Extent mesh = Extent.Empty;
            foreach (Point point in points)
            {
                mesh = mesh.With(point);
            }

            Place(mesh.OverRanks(), dimension);
        }

        values?.Sample(points, toIndex!.Value, result);
        for (int point = 0; mask is not null && point < points.Length; point++)
        {
            result[point] = LabelAt(points[point]);
        }
    }

    /// <summary>Lays the mesh into the image, and refuses one that misses it. Not collective.</summary>
    /// <param name="mesh">The box around the whole mesh.</param>
    public void Place(Extent mesh, int dimension)
    {
        source.CheckDimension(dimension);
        var toWorld = new AffineMap(default, new Point(1), new Point(0, 1), new Point(0, 0, 1)).Scaled(
            source.LengthUnit
        );
        if (dimension == 2)
        {
            Plane plane = lattice.IsFlat ? Plane.Of(lattice) : source.Plane ?? UnnamedPlane(mesh);
            toWorld = new AffineMap(plane.Origin, source.LengthUnit * plane.X, source.LengthUnit * plane.Y, default);
        }

        toIndex = toWorld.Then(lattice.ToWorld.Inverse());
        Extent reached = toIndex.Value.Around(mesh);
        bool Misses(Extent indices, double margin) =>
            Enumerable
                .Range(0, 3)
                .Any(axis =>
                    reached.Lower[axis] >= indices.Upper[axis] + margin
                    || reached.Upper[axis] < indices.Lower[axis] - margin
                );

        string found =
            $"The image spans {lattice.Bounds.ToString(3)} mm, and the mesh {toWorld.Around(mesh).ToString(3)} mm, "
            + $"at {source.LengthUnit:G6} mm to the model's length.";
        if (Misses(new Extent(default, lattice.LastIndex), 0.5))
        {
            throw source.Error($"the map lies outside the mesh, so it would be 0 everywhere. {found}");
        }

        if (mask is null ? Misses(values!.Indices, 1) : Misses(mask.Indices, 0.5))
        {
            Notices.Warn($"map {name}", $"{name} is 0 on the whole mesh. {found}");
        }
    }

    private static Bricks ReadValues(Image image) =>
        image.Layers == 1
            ? Bricks.Read(image)
            : throw new InputException(
                $"{image.Path} holds segments that may overlap, so a voxel has no one value. Choose with label."
            );

    private Plane UnnamedPlane(Extent mesh)
    {
        double z = source.LengthUnit * mesh.Lower.Z;
        Notices.Note(
            $"map slice {name}",
            $"the case is 2D, so {name} is taken at z = {z:G6} mm. To choose, set {name}.slice."
        );
        return Plane.AtHeight(z);
    }
}
