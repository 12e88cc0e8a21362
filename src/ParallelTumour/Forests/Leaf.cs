using System.Numerics;
using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>
/// A cell, as a leaf of the tree of bisections of a base cell. The order of its corners decides how it splits
/// (Maubach): at tag k, the edge from corner 0 to corner k is halved at z, giving (x0 .. xk-1, z, xk+1 ..) and (x1 ..
/// xk, z, xk+1 ..). The tag starts at d and counts down, round and round.
/// </summary>
internal struct Leaf
{
    /// <summary>The path has one bit for each level, beneath its leading one.</summary>
    public const int DeepestLevel = 63;

    /// <summary>The number of the base cell.</summary>
    public long Root;

    /// <summary>A one, followed by which child was taken at each level.</summary>
    public ulong Path;

    public Four<int> Corners;

    /// <summary>The boundary patches of the base cell's facets. The leaf's own follow from the path.</summary>
    public Four<short> RootPatches;

    public int Region;

    public readonly int Level => BitOperations.Log2(Path);

    public readonly bool IsSecondChild => (Path & 1) == 1;

    // A remainder by a constant needs no division.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Tag(int level, int dimension) =>
        dimension == 3 ? 3 - (int)((uint)level % 3)
        : dimension == 2 ? 2 - (level & 1)
        : 1;

    /// <summary>
    /// The corners, with the last repeated to fill four. Code for tetrahedra then serves every dimension.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Four<int> FourCorners(int dimension)
    {
        Four<int> corners = Corners;
        if (dimension < 3)
        {
            corners[3] = corners[2] = Corners[dimension];
        }

        return corners;
    }

    /// <summary>The boundary patch of the facet opposite each corner.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly Four<short> Patches(int dimension)
    {
        // Four bits for each facet say which of the base cell's it lies in, counted from 1. Most leaves soon have none.
        int facets = 0;
        for (int i = 0; i <= dimension; i++)
        {
            facets |= RootPatches[i] == SerialMesh.Interior ? 0 : (i + 1) << (4 * i);
        }

        for (int bit = Level - 1, tag = dimension; bit >= 0 && facets != 0; bit--, tag = tag > 1 ? tag - 1 : dimension)
        {
            // The facet between the two children is opposite corner 0 in the first, and corner tag - 1 in the second.
            int shifted = (facets >> 4) & ((1 << (4 * tag - 4)) - 1);
            int ofSecond = shifted | ((facets & 15) << (4 * tag)) | (facets & (-16 << (4 * tag)));
            facets = ((Path >> bit) & 1) == 0 ? facets & ~15 : ofSecond;
        }

        Four<short> patches = RootPatches;
        for (int i = 0; i <= dimension; i++, facets >>= 4)
        {
            patches[i] = (facets & 15) == 0 ? SerialMesh.Interior : RootPatches[(facets & 15) - 1];
        }

        return patches;
    }

    public readonly (Leaf First, Leaf Second) Bisect(int tag, int midpoint)
    {
        Leaf first = this with { Path = Path << 1 };
        first.Corners[tag] = midpoint;
        return (first, this with { Path = (Path << 1) | 1, Corners = OfSecondChild(Corners, tag, midpoint) });
    }

    public static Four<T> OfSecondChild<T>(Four<T> items, int tag, T newest)
    {
        for (int i = 0; i < tag; i++)
        {
            items[i] = items[i + 1];
        }

        items[tag] = newest;
        return items;
    }
}
