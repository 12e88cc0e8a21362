using System.Collections;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>The voxels of a tumour, a bit each. A layer without any takes no memory.</summary>
/// <param name="dimension">2 for a slice, which is one layer of unit thickness at z = 0.</param>
internal sealed class Mask(int[] size, AffineMap toWorld, int dimension = 3)
{
    private readonly BitArray?[] layers = new BitArray?[size[2]];
    private Extent centres = Extent.Empty;

    public int Dimension => dimension;

    public AffineMap ToWorld => toWorld;

    /// <summary>Whether the image is a single layer.</summary>
    public bool IsFlat => size.Contains(1);

    public long Count { get; private set; }

    /// <summary>The least and the greatest indices of the tumour's voxels.</summary>
    public Extent Indices { get; private set; } = Extent.Empty;

    /// <summary>The box around the tumour's voxels in the world.</summary>
    public Extent Bounds =>
        centres.Widened(
            0.5 * (Absolute(toWorld.I) + Absolute(toWorld.J) + (dimension == 3 ? Absolute(toWorld.K) : default))
        );

    /// <summary>The index whose direction is nearest to z.</summary>
    private int Across => Enumerable.Range(0, 3).MaxBy(axis => Math.Abs(toWorld[axis].Z) / toWorld[axis].Length);

    /// <summary>Adds a run of voxels along the first index.</summary>
    public void Add(int i, int count, int j, int k)
    {
        BitArray layer = layers[k] ??= new BitArray(size[0] * size[1]);
        for (int bit = j * size[0] + i, end = bit + count; bit < end; bit++)
        {
            layer[bit] = true;
        }

        Point first = new(i, j, k);
        Point last = new(i + count - 1, j, k);
        Count += count;
        Indices = Indices.With(first).With(last);
        centres = centres.With(toWorld.At(first)).With(toWorld.At(last));
    }

    public void ForEachVoxel(Action<int, int, int> visit)
    {
        (Point first, Point last) = Indices;
        for (int k = (int)first.Z; k <= last.Z; k++)
        {
            for (int j = (int)first.Y; j <= last.Y && layers[k] is { } layer; j++)
            {
                for (int i = (int)first.X; i <= last.X; i++)
                {
                    if (layer[j * size[0] + i])
                    {
                        visit(i, j, k);
                    }
                }
            }
        }
    }

    /// <summary>The z at which the tumour has the most voxels.</summary>
    public double LargestSlice()
    {
        double thickness = Math.Max(Math.Abs(toWorld[Across].Z), centres.Size.Z / NiftiHeader.LongestSide);
        double lowest = centres.Lower.Z;
        long[] counts = new long[NiftiHeader.LongestSide + 2];
        ForEachVoxel((i, j, k) => counts[(int)Math.Round((toWorld.At(i, j, k).Z - lowest) / thickness)]++);
        return lowest + thickness * Array.IndexOf(counts, counts.Max());
    }

    /// <summary>
    /// The voxels that a plane of constant z cuts. Each column of voxels across it meets it once, on a lattice of its
    /// own.
    /// </summary>
    public Mask Slice(double z)
    {
        int across = Across;
        int first = Across == 0 ? 1 : 0;
        int second = Across == 2 ? 1 : 2;
        Point column = toWorld[across];
        Point Onto(Point step) => (step - step.Z / column.Z * column) with { Z = 0 };

        var plane = new AffineMap(
            Onto(toWorld.Origin - new Point(0, 0, z)),
            Onto(toWorld[first]),
            Onto(toWorld[second]),
            new Point(0, 0, 1)
        );
        var slice = new Mask([size[first], size[second], 1], plane, dimension: 2);
        ForEachVoxel(
            (i, j, k) =>
            {
                var index = new Point(i, j, k);
                double meeting =
                    (z - toWorld.Origin.Z - index[first] * toWorld[first].Z - index[second] * toWorld[second].Z)
                    / column.Z;
                if (Math.Round(meeting) == index[across])
                {
                    slice.Add((int)index[first], 1, (int)index[second], 0);
                }
            }
        );
        return slice;
    }

    private static Point Absolute(Point step) => new(Math.Abs(step.X), Math.Abs(step.Y), Math.Abs(step.Z));
}
