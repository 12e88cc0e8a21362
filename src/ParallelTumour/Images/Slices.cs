using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>The 2D masks that a 3D one gives.</summary>
internal static class Slices
{
    /// <summary>The z at which the mask has the most voxels.</summary>
    public static double LargestSlice(this Mask mask)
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

    /// <summary>
    /// The voxels that a plane cuts. Each column of voxels across it meets it once, on a lattice of its own.
    /// </summary>
    public static Mask Slice(this Mask mask, Plane plane) => Slice(mask, plane, Across(mask.ToWorld, plane.Normal));

    /// <summary>A single layer in its own plane, however that lies.</summary>
    public static Mask Flatten(this Mask layer) =>
        Slice(layer, Plane.Of(layer.Lattice), Array.LastIndexOf(layer.Lattice.Size, 1));

    /// <summary>The index whose direction is nearest to a normal.</summary>
    private static int Across(AffineMap toWorld, Point normal) =>
        Enumerable.Range(0, 3).MaxBy(axis => Math.Abs(toWorld[axis].Dot(normal)) / toWorld[axis].Length);

    private static Mask Slice(Mask mask, Plane plane, int across)
    {
        (int[] size, AffineMap toWorld) = mask.Lattice;
        (int first, int second) = Lattice.Beside(across);
        Point column = toWorld[across];
        double Height(Point step) => step.Dot(plane.Normal) / column.Dot(plane.Normal);
        Point Onto(Point step) => plane.Project(step - Height(step) * column);

        Point origin = toWorld.Origin - plane.Origin;
        var inPlane = new AffineMap(Onto(origin), Onto(toWorld[first]), Onto(toWorld[second]), new Point(0, 0, 1));
        var slice = new Mask(new Lattice([size[first], size[second], 1], inPlane), plane);
        Point heights = new(Height(origin), Height(toWorld[first]), Height(toWorld[second]));
        mask.ForEachVoxel(
            (i, j, k) =>
            {
                var index = new Point(i, j, k);
                if (Math.Round(-heights.Dot(new Point(1, index[first], index[second]))) == index[across])
                {
                    slice.Add((int)index[first], 1, (int)index[second], 0);
                }
            }
        );
        return slice;
    }
}
