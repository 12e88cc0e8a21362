using System.Numerics;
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

    public static int Tag(int level, int dimension) => dimension - level % dimension;

    /// <summary>The boundary patch of the facet opposite each corner.</summary>
    public readonly Four<short> Patches(int dimension)
    {
        Four<short> patches = RootPatches;
        for (int level = 0, last = Level - 1; level <= last; level++)
        {
            if (((Path >> (last - level)) & 1) == 0)
            {
                patches[0] = SerialMesh.Interior;
            }
            else
            {
                patches = OfSecondChild(patches, Tag(level, dimension), patches[0]);
                patches[Tag(level, dimension) - 1] = SerialMesh.Interior;
            }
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
