using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>
/// Where a plane cuts a lattice. Each column of voxels across the plane meets it once, on a 2D lattice of its own.
/// </summary>
internal sealed class PlaneCut
{
    private readonly int across;

    /// <summary>
    /// The index along a column at which it meets the plane is these times 1 and its own two indices.
    /// </summary>
    private readonly Point meeting;

    public PlaneCut(Lattice whole, Plane plane)
        : this(whole, plane, Across(whole.ToWorld, plane.Normal)) { }

    private PlaneCut(Lattice whole, Plane plane, int across)
    {
        this.across = across;
        Plane = plane;
        (int[] size, AffineMap toWorld) = whole;
        (int first, int second) = Lattice.Beside(across);
        Point column = toWorld[across];
        double Height(Point step) => step.Dot(plane.Normal) / column.Dot(plane.Normal);
        Point Onto(Point step) => plane.Project(step - Height(step) * column);

        Point origin = toWorld.Origin - plane.Origin;
        var inPlane = new AffineMap(Onto(origin), Onto(toWorld[first]), Onto(toWorld[second]), new Point(0, 0, 1));
        Lattice = new Lattice([size[first], size[second], 1], inPlane);
        meeting = -new Point(Height(origin), Height(toWorld[first]), Height(toWorld[second]));
    }

    public Plane Plane { get; }

    /// <summary>In the plane's coordinates.</summary>
    public Lattice Lattice { get; }

    /// <summary>A single layer in its own plane, however that lies.</summary>
    public static PlaneCut OfLayer(Lattice layer) => new(layer, Plane.Of(layer), Array.LastIndexOf(layer.Size, 1));

    /// <summary>The z at which a mask has the most voxels.</summary>
    public static double LargestSlice(Mask mask)
    {
        AffineMap toWorld = mask.ToWorld;
        double lowest = double.PositiveInfinity;
        mask.ForEachVoxel((i, j, k) => lowest = Math.Min(lowest, toWorld.At(i, j, k).Z));
        double thickness = Math.Max(
            Math.Abs(toWorld[Across(toWorld, new Point(0, 0, 1))].Z),
            mask.Bounds.Size.Z / Lattice.LongestSide
        );
        long[] counts = new long[Lattice.LongestSide + 2];
        mask.ForEachVoxel((i, j, k) => counts[(int)Math.Round((toWorld.At(i, j, k).Z - lowest) / thickness)]++);
        return lowest + thickness * Array.IndexOf(counts, counts.Max());
    }

    /// <summary>The voxel that a pixel of the section lies in. It may be beyond the lattice.</summary>
    public (int I, int J, int K) VoxelAt(int first, int second)
    {
        int along = (int)Math.Round(meeting.Dot(new Point(1, first, second)));
        return across switch
        {
            0 => (along, first, second),
            1 => (first, along, second),
            _ => (first, second, along),
        };
    }

    /// <summary>The 2D mask of the voxels that the plane cuts.</summary>
    public Mask Cut(Mask mask)
    {
        var slice = new Mask(Lattice, Plane);
        (int first, int second) = Lattice.Beside(across);
        for (int b = (int)mask.Indices.Lower[second]; b <= mask.Indices.Upper[second]; b++)
        {
            for (int a = (int)mask.Indices.Lower[first]; a <= mask.Indices.Upper[first]; a++)
            {
                (int i, int j, int k) = VoxelAt(a, b);
                if (mask.Contains(i, j, k))
                {
                    slice.Add(a, 1, b, 0);
                }
            }
        }

        return slice;
    }

    /// <summary>The index whose direction is nearest to a normal.</summary>
    private static int Across(AffineMap toWorld, Point normal) =>
        Enumerable.Range(0, 3).MaxBy(axis => Math.Abs(toWorld[axis].Dot(normal)) / toWorld[axis].Length);
}
