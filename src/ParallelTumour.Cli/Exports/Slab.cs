using ParallelTumour.Images;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Exports;

/// <summary>As many whole rows of an image as are held at a time. A voxel that has no value is NaN.</summary>
internal sealed class Slab(Lattice lattice, int mostVoxels)
{
    private readonly int[] size = lattice.Size;
    private readonly float[] values = new float[
        Math.Min(lattice.Count, Math.Max(1, mostVoxels / lattice.Size[0]) * lattice.Size[0])
    ];
    private long first;
    private int count;

    public Span<float> Values => values.AsSpan(0, count);

    /// <summary>The whole layers that it has a part of.</summary>
    public Extent Window => new(new Point(0, 0, IndexOf(0).Z), lattice.LastIndex with { Z = IndexOf(count - 1).Z });

    /// <summary>Moves on to the next rows, if there are any.</summary>
    public bool Advance()
    {
        first += count;
        count = (int)Math.Min(values.Length, lattice.Count - first);
        Values.Fill(float.NaN);
        return count > 0;
    }

    public Point IndexOf(int voxel)
    {
        (long line, long i) = Math.DivRem(first + voxel, size[0]);
        (long k, long j) = Math.DivRem(line, size[1]);
        return new Point(i, j, k);
    }

    /// <summary>Passes over a voxel that is not here. Of the values from several cells, the largest counts.</summary>
    public void Set(int i, int j, int k, double value)
    {
        long at = ((long)k * size[1] + j) * size[0] + i - first;
        if ((uint)i < size[0] && (uint)j < size[1] && at >= 0 && at < count)
        {
            values[at] = float.MaxNumber(values[at], (float)value);
        }
    }
}
