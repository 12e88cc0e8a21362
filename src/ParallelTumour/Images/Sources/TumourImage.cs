using ParallelTumour.Cases;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images.Sources;

/// <summary>initial.tumour = { image = ... }: a segmentation, as a signed distance in the model's lengths.</summary>
internal sealed class TumourImage
{
    private readonly ImageSource source;
    private readonly double lengthUnit;
    private readonly Samples distance;

    private TumourImage(ImageSource source, int? dimension)
    {
        this.source = source;
        lengthUnit = source.LengthUnit;
        source.CheckDimension(dimension);

        Mask? mask = null;
        Samples? whole = null;
        Together.OnRoot(() =>
        {
            mask = source.ReadAlone(dimension);
            WarnOfIslands(mask);
            whole = source.Located(() => SignedDistance.Of(mask));
        });

        (AffineMap toWorld, Extent bounds) = Team.Broadcast<(AffineMap, Extent)>([
            (whole?.ToWorld ?? default, mask?.Bounds ?? default),
        ])[0];
        distance = new Samples(Team.Broadcast<int>(whole?.Size), toWorld, Team.Broadcast<float>(whole?.Values));
        Bounds = new Extent(bounds.Lower / lengthUnit, bounds.Upper / lengthUnit);
        Volume = Team.Max(mask?.Volume ?? 0) / Math.Pow(lengthUnit, Dimension);
        Plane = Images.Plane.Share(mask?.Plane);
    }

    /// <summary>Where a 2D case lies in the scan.</summary>
    public Plane? Plane { get; }

    public int Dimension => distance.Dimension;

    /// <summary>The box around the tumour's voxels.</summary>
    public Extent Bounds { get; }

    /// <summary>Of the tumour's voxels, or in 2D their area.</summary>
    public double Volume { get; }

    /// <summary>Whether a model has taken it as its shape. The mesh reads it for any model.</summary>
    public bool IsTaken { get; set; }

    public static bool IsIn(CaseTable root) => root.RawValueIn("initial", "tumour") is Entries;

    /// <summary>Collective. Rank 0 reads the image, once for the mesh and the shape both.</summary>
    /// <param name="dimension">That of the mesh, if it is known. Otherwise a slice makes the case 2D.</param>
    public static TumourImage Of(CaseTable root, int? dimension)
    {
        var placement = Placement.Of(root);
        placement.Tumour ??= new TumourImage(new ImageSource(root, root.Table("initial").Table("tumour")), dimension);
        placement.Plane ??= placement.Tumour.Plane;
        return placement.Tumour;
    }

    public double At(Point point) => distance.At(lengthUnit * point) / lengthUnit;

    /// <summary>Refuses a mesh that misses the tumour, and warns of one that cuts it.</summary>
    public void CheckWithin(Extent mesh, int dimension)
    {
        if (dimension != Dimension)
        {
            throw source.Error(
                $"the mesh is {dimension}D and the tumour {Dimension}D. For a 2D case, add slice = "
                    + $"\"{ImageSource.Largest}\"."
            );
        }

        IEnumerable<int> axes = Enumerable.Range(0, dimension);
        string found =
            $"It spans {Bounds.ToString(dimension)}, with length_unit = {lengthUnit}, and the mesh "
            + $"{mesh.ToString(dimension)}.";
        if (axes.Any(axis => Bounds.Lower[axis] >= mesh.Upper[axis] || Bounds.Upper[axis] <= mesh.Lower[axis]))
        {
            throw source.Error(
                $"the tumour lies outside the mesh. {found} Move the mesh, or leave out [mesh] to have a box fitted."
            );
        }

        if (axes.Any(axis => Bounds.Lower[axis] < mesh.Lower[axis] || Bounds.Upper[axis] > mesh.Upper[axis]))
        {
            Notices.Warn("image cut", $"the tumour lies partly outside the mesh. {found}");
        }
    }

    private static void WarnOfIslands(Mask mask)
    {
        if (Islands.Of(mask) is not { } islands)
        {
            return;
        }

        Point centre = mask.ToWorld.At(islands.Index);
        string others = islands.Parts > 1 ? $", the farthest of {islands.Parts}," : "";
        Notices.Warn(
            "image island",
            $"a stray island of {islands.Voxels} {(islands.Voxels == 1 ? "voxel" : "voxels")} at "
                + $"{mask.Plane?.ToWorld(centre) ?? centre} mm{others} makes the tumour's box "
                + $"{islands.Widening:G2} times as wide. If it is no tumour, erase it from the mask; or give "
                + "mesh.lower and mesh.upper."
        );
    }
}
