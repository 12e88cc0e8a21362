using ParallelTumour.Forests;
using ParallelTumour.Meshes;

namespace ParallelTumour.Adaptivity;

/// <summary>Freudenthal's refinement of a base mesh: every edge is halved, and every cell gives 2^d.</summary>
internal static class UniformRefinement
{
    // The corners of each child, by dimension. The digits ij stand for the middle of the parent's corners i and j.
    // This order of corners keeps the children's shapes bounded (Bey), and their bisections compatible.
    private static readonly int[][][] Children =
    [
        [
            [00, 01],
            [01, 11],
        ],
        [
            [00, 01, 02],
            [01, 11, 12],
            [02, 12, 22],
            [01, 02, 12],
        ],
        [
            [00, 01, 02, 03],
            [01, 11, 12, 13],
            [02, 12, 22, 23],
            [03, 13, 23, 33],
            [01, 02, 03, 13],
            [01, 02, 12, 13],
            [02, 03, 13, 23],
            [02, 12, 13, 23],
        ],
    ];

    /// <summary>Call it on every rank; it needs no messages. The children are the new base cells.</summary>
    public static void Halve(Forest forest)
    {
        int[][] children = Children[forest.Dimension - 1];
        var midpoints = new Dictionary<(int, int), int>();
        Leaf[] parents = [.. forest.Leaves];
        forest.LeafList.Clear();
        forest.LeafList.Capacity = checked(parents.Length * children.Length);
        foreach (Leaf parent in parents)
        {
            for (int index = 0; index < children.Length; index++)
            {
                Leaf child = parent with { Root = parent.Root * children.Length + index };
                for (int corner = 0; corner <= forest.Dimension; corner++)
                {
                    (int i, int j) = Math.DivRem(children[index][corner], 10);
                    child.Corners[corner] = i == j ? parent.Corners[i] : Midpoint(parent.Corners[i], parent.Corners[j]);
                    child.RootPatches[corner] = ParentFacet(children[index], corner) is int facet
                        ? parent.RootPatches[facet]
                        : SerialMesh.Interior;
                }

                forest.LeafList.Add(child);
            }
        }

        forest.Compact();

        int Midpoint(int a, int b)
        {
            var edge = (Math.Min(a, b), Math.Max(a, b));
            return midpoints.TryGetValue(edge, out int midpoint)
                ? midpoint
                : midpoints[edge] = forest.AddMidpoint(a, b);
        }
    }

    /// <summary>
    /// A child's facet lies in the parent's facet opposite the corner that none of its vertices draws on.
    /// </summary>
    private static int? ParentFacet(int[] child, int opposite)
    {
        int unused = (1 << child.Length) - 1;
        for (int corner = 0; corner < child.Length; corner++)
        {
            unused &= corner == opposite ? ~0 : ~((1 << (child[corner] / 10)) | (1 << (child[corner] % 10)));
        }

        return unused == 0 ? null : int.Log2(unused);
    }
}
