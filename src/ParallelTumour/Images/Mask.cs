using System.Numerics;
using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>The voxels of a tumour or an organ, a bit each. A row without any takes no memory.</summary>
/// <param name="plane">Where a 2D mask lies in the scan. Its own lattice is then one layer at z = 0.</param>
internal sealed class Mask(Lattice lattice, Plane? plane = null)
{
    /// <summary>The most that every rank may be given.</summary>
    public const long MostSharedBytes = 64 << 20;

    /// <summary>A point on the face between two voxels belongs to the second, whatever the round-off.</summary>
    public const double Half = 0.5 + 1e-9;

    private readonly ulong[]?[]?[] layers = new ulong[]?[]?[lattice.Size[2]];
    private readonly int rowWords = (lattice.Size[0] + 63) / 64;
    private readonly AffineMap toIndex = lattice.ToWorld.Inverse();
    private Extent centres = Extent.Empty;
    private long rows;

    public Lattice Lattice => lattice;

    public AffineMap ToWorld => lattice.ToWorld;

    /// <summary>In the scan's millimetres, whatever the lattice's unit. Null in 3D.</summary>
    public Plane? Plane => plane;

    public int Dimension => plane is null ? 3 : 2;

    public long Count { get; private set; }

    /// <summary>In 2D, the area.</summary>
    public double Volume => Count * (Dimension == 3 ? ToWorld.Volume : ToWorld.I.Cross(ToWorld.J).Length);

    public long Bytes => rows * (rowWords + 1) * sizeof(ulong);

    /// <summary>The least and the greatest indices of its voxels.</summary>
    public Extent Indices { get; private set; } = Extent.Empty;

    /// <summary>The box around its voxels in the world.</summary>
    public Extent Bounds =>
        centres.Widened(0.5 * ToWorld.Around(new Extent(default, new Point(1, 1, Dimension == 3 ? 1 : 0))).Size);

    /// <summary>Collective. Rank 0's mask on every rank, with its lengths multiplied by a factor.</summary>
    public static Mask Share(Mask? mask, double factor = 1)
    {
        var shared = new Mask(Lattice.Share(mask?.Lattice).Scaled(factor), Images.Plane.Share(mask?.Plane));
        List<ulong> packed = [];
        mask?.ForEachRow(
            (words, j, k) =>
            {
                packed.Add((ulong)k << 32 | (uint)j);
                packed.AddRange(words);
            }
        );
        ulong[] all = Team.Broadcast<ulong>(CollectionsMarshal.AsSpan(packed));
        for (int at = 0; at < all.Length; at += shared.rowWords + 1)
        {
            int j = (int)(uint)all[at];
            int k = (int)(all[at] >> 32);
            ForEachRun(all.AsSpan(at + 1, shared.rowWords), (i, count) => shared.Add(i, count, j, k));
        }

        return shared;
    }

    /// <summary>Adds a run of voxels along the first index. Some may be there already.</summary>
    public void Add(int i, int count, int j, int k)
    {
        ulong[]?[] layer = layers[k] ??= new ulong[]?[lattice.Size[1]];
        rows += layer[j] is null ? 1 : 0;
        ulong[] words = layer[j] ??= new ulong[rowWords];
        for (int at = i, end = i + count, taken; at < end; at += taken)
        {
            taken = Math.Min(end - at, 64 - at % 64);
            ulong bits = ulong.MaxValue >> (64 - taken) << (at % 64);
            Count += BitOperations.PopCount(bits & ~words[at / 64]);
            words[at / 64] |= bits;
        }

        Point first = new(i, j, k);
        Point last = new(i + count - 1, j, k);
        Indices = Indices.With(first).With(last);
        centres = centres.With(ToWorld.At(first)).With(ToWorld.At(last));
    }

    /// <summary>False beyond the lattice.</summary>
    public bool Contains(int i, int j, int k) =>
        (uint)i < lattice.Size[0]
        && (uint)j < lattice.Size[1]
        && (uint)k < lattice.Size[2]
        && layers[k]?[j] is { } words
        && (words[i / 64] >> (i % 64) & 1) == 1;

    /// <summary>Whether a position lies in one of its voxels. In 2D, z makes no difference.</summary>
    public bool Contains(Point point) => ContainsIndex(toIndex.At(Dimension == 2 ? point with { Z = 0 } : point));

    /// <summary>The same for a position in indices.</summary>
    public bool ContainsIndex(Point index) =>
        Contains((int)Math.Floor(index.X + Half), (int)Math.Floor(index.Y + Half), (int)Math.Floor(index.Z + Half));

    /// <summary>Gives each voxel's indices, in the order of the image.</summary>
    public void ForEachVoxel(Action<int, int, int> visit) =>
        ForEachRow((words, j, k) => ForEachRun(words, (first, count) =>
                {
                    for (int i = first; i < first + count; i++)
                    {
                        visit(i, j, k);
                    }
                }));

    /// <summary>A run that crosses from one word to the next comes in pieces.</summary>
    private static void ForEachRun(ReadOnlySpan<ulong> words, Action<int, int> visit)
    {
        for (int word = 0; word < words.Length; word++)
        {
            for (ulong bits = words[word]; bits != 0; bits &= bits + (bits & (~bits + 1)))
            {
                int first = BitOperations.TrailingZeroCount(bits);
                visit(64 * word + first, BitOperations.TrailingZeroCount(~(bits >> first)));
            }
        }
    }

    private void ForEachRow(Action<ulong[], int, int> visit)
    {
        for (int k = 0; k < layers.Length; k++)
        {
            for (int j = 0; j < layers[k]?.Length; j++)
            {
                if (layers[k]![j] is { } words)
                {
                    visit(words, j, k);
                }
            }
        }
    }
}
