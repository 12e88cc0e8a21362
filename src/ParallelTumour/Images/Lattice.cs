using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>How many voxels an image has along each of its three indices, and where they lie.</summary>
internal sealed record Lattice(int[] Size, AffineMap ToWorld)
{
    public const int LongestSide = 16_384;
    public const long MostVoxels = 1L << 32;

    public long Count => (long)Size[0] * Size[1] * Size[2];

    /// <summary>Whether it is a single layer, along any index.</summary>
    public bool IsFlat => Size.Contains(1);

    /// <summary>The two indices that run within a single layer.</summary>
    public (int First, int Second) InPlane => Beside(Array.LastIndexOf(Size, 1));

    public Point LastIndex => new(Size[0] - 1, Size[1] - 1, Size[2] - 1);

    /// <summary>The box around the voxels in the world.</summary>
    public Extent Bounds => BoundsOf(new Extent(default, LastIndex));

    /// <summary>The lattice that a file claims, if it is within the limits and has a usable position.</summary>
    /// <param name="source">What the file calls the position.</param>
    public static Lattice Checked(long[] sides, AffineMap toWorld, string source = "header")
    {
        int[] size = CheckedSize(sides);
        double[] steps = [toWorld.I.Length, toWorld.J.Length, toWorld.K.Length];
        bool usable =
            steps.All(step => step is > 1e-9 and < 1e9)
            && toWorld.Volume > 0.01 * steps[0] * steps[1] * steps[2]
            && toWorld.Origin.Length < 1e9 * steps.Min();
        return usable
            ? new Lattice(size, toWorld)
            : throw new ImageFault(
                $"its {source} gives no usable position: the voxels step by {toWorld.I}, {toWorld.J} and "
                    + $"{toWorld.K} mm from {toWorld.Origin}"
            );
    }

    /// <summary>Three sides, from the two or more that a file claims.</summary>
    public static int[] CheckedSize(long[] sides)
    {
        if (sides.Skip(3).Any(side => side > 1))
        {
            throw new ImageFault(
                $"the image has the size {string.Join(" x ", sides)}, so it holds several volumes. Save "
                    + "the one with the tumour alone"
            );
        }

        sides = [.. sides.Append(1).Take(3)];
        return sides.All(side => side is >= 1 and <= LongestSide) && sides[0] * sides[1] * sides[2] <= MostVoxels
            ? Array.ConvertAll(sides, side => (int)side)
            : throw new ImageFault(
                $"the header claims {string.Join(" x ", sides)} voxels; the limits are 1 to {LongestSide} "
                    + $"on a side and {MostVoxels:N0} in all"
            );
    }

    /// <summary>Collective. Rank 0's lattice.</summary>
    public static Lattice Share(Lattice? lattice) =>
        new(Team.Broadcast<int>(lattice?.Size), Team.Broadcast<AffineMap>([lattice?.ToWorld ?? default])[0]);

    /// <summary>The other two axes, in order.</summary>
    public static (int First, int Second) Beside(int axis) => (axis == 0 ? 1 : 0, axis == 2 ? 1 : 2);

    /// <summary>The box in the world around the voxels of a box of indices.</summary>
    public Extent BoundsOf(Extent indices) => ToWorld.Around(indices.Widened(new Point(0.5, 0.5, 0.5)));

    public Lattice Scaled(double factor) => this with { ToWorld = ToWorld.Scaled(factor) };
}
