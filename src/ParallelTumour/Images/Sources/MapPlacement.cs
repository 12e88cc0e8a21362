using ParallelTumour.Cases;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images.Sources;

/// <summary>Where a mesh lies in the image of an entry of [maps]. Not collective.</summary>
/// <param name="Plane">That of a 2D mesh, in the scan.</param>
/// <param name="ToIndex">From the mesh's positions to the image's indices.</param>
internal sealed record MapPlacement(Plane? Plane, AffineMap ToIndex)
{
    /// <summary>The keys of an entry that names an image.</summary>
    public static ImageSource SourceOf(CaseTable root, CaseTable table)
    {
        var source = new ImageSource(root, table);
        return table.RawValue("slice") is string
            ? throw table.Error(
                "slice",
                "expected a z in millimetres. Without one, a map lies in the plane of the case."
            )
            : source;
    }

    /// <summary>Refuses a mesh that misses the image, and warns of one that meets only its zeros.</summary>
    /// <param name="lattice">In millimetres.</param>
    /// <param name="filled">The box of indices beyond which the map is 0.</param>
    /// <param name="mesh">The box around the whole mesh.</param>
    public static MapPlacement Of(ImageSource source, Lattice lattice, Extent filled, Extent mesh, int dimension)
    {
        source.CheckDimension(dimension);
        double unit = source.LengthUnit;
        Plane? plane =
            dimension == 3 ? null
            : lattice.IsFlat ? Images.Plane.Of(lattice)
            : source.Plane ?? UnnamedPlane(source.Name, unit * mesh.Lower.Z);
        AffineMap toWorld = plane is { } flat
            ? new AffineMap(flat.Origin, unit * flat.X, unit * flat.Y, default)
            : Formats.Geometry.Upright(unit, unit, unit);

        AffineMap toIndex = toWorld.Then(lattice.ToWorld.Inverse());
        Extent reached = toIndex.Around(mesh);
        bool Misses(Extent indices) =>
            Enumerable
                .Range(0, 3)
                .Any(axis => reached.Lower[axis] >= indices.Upper[axis] || reached.Upper[axis] < indices.Lower[axis]);

        string found =
            $"The image spans {lattice.Bounds.ToString(3)} mm, and the mesh {toWorld.Around(mesh).ToString(3)} mm, "
            + $"at {unit:G6} mm to the model's length.";
        if (Misses(new Extent(default, lattice.LastIndex).Widened(new Point(0.5, 0.5, 0.5))))
        {
            throw source.Error($"the map lies outside the mesh, so it would be 0 everywhere. {found}");
        }

        if (Misses(filled))
        {
            Notices.Warn($"map {source.Name}", $"{source.Name} is 0 on the whole mesh. {found}");
        }

        return new MapPlacement(plane, toIndex);
    }

    private static Plane UnnamedPlane(string name, double z)
    {
        Notices.Note(
            $"map slice {name}",
            $"the case is 2D, so {name} is taken at z = {z:G6} mm. To choose, set {name}.slice."
        );
        return Images.Plane.AtHeight(z);
    }
}
