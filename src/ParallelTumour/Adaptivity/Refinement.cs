using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Adaptivity;

/// <summary>
/// A question about a leaf. The answer must depend on the leaf and its vertices' values alone, never on the rank.
/// </summary>
internal delegate bool LeafTest(in Leaf leaf);

/// <summary>
/// Conforming refinement by bisection. It only ever makes a bisection that any conforming answer must contain, so the
/// result does not depend on the order of work, and hence not on the ranks.
/// </summary>
internal sealed class Refinement
{
    private readonly Forest forest;
    private readonly int[] neighbours;
    private readonly Dictionary<VertexKey, int> shared;
    private readonly Dictionary<long, int> midpoints = [];
    private readonly Outbox<(VertexKey, VertexKey)> splitEdges = new();

    // The last sweep in which an edge at each vertex was split. Only leaves with two such corners can have a hanging
    // vertex.
    private readonly List<int> touched;
    private int sweep = 1;

    // For each new leaf, the place of the old one that it descends from.
    private readonly List<int> ancestors = [];
    private readonly int leaves;

    private Refinement(Forest forest)
    {
        this.forest = forest;
        leaves = forest.Leaves.Length;
        neighbours = forest.FindShared().Neighbours;
        shared = forest.IndexShared();
        touched = [.. new int[forest.Vertices.Length]];
    }

    /// <summary>
    /// Collective. Bisects leaves that are too large, each by up to so many <paramref name="levels"/>, and then others
    /// until no vertex hangs. Values are interpolated. Returns whether anything changed.
    /// </summary>
    public static bool Run(Forest forest, LeafTest isTooLarge, int levels) =>
        new Refinement(forest).Run(isTooLarge, levels);

    private static long Edge(int a, int b) => (long)Math.Min(a, b) * 0x1_0000_9E37L + Math.Max(a, b);

    private bool Run(LeafTest isTooLarge, int levels)
    {
        // The test may evaluate an expression of the user's.
        Together.Try(() =>
        {
            for (int leaf = 0; leaf < leaves; leaf++)
            {
                Shrink(leaf, isTooLarge, levels);
            }
        });

        for (int known = 0; Team.Any(midpoints.Count > known); )
        {
            while (midpoints.Count > known)
            {
                known = midpoints.Count;
                BisectMarked();
            }

            foreach ((VertexKey first, VertexKey second) in splitEdges.Send().Items)
            {
                if (shared.TryGetValue(first, out int a) && shared.TryGetValue(second, out int b))
                {
                    Split(a, b, announce: false);
                }
            }
        }

        if (!Team.Any(forest.Leaves.Length > leaves))
        {
            return false;
        }

        GatherFamilies();
        forest.Compact();
        return true;
    }

    /// <summary>
    /// Moves the new leaves next to their ancestors, so that neighbours stay near each other in memory.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void GatherFamilies()
    {
        Span<Leaf> all = forest.Leaves;
        Leaf[] added = [.. all[leaves..]];
        long[] order = new long[added.Length];
        for (int i = 0; i < order.Length; i++)
        {
            order[i] = ((long)ancestors[i] << 32) | (uint)i;
        }

        Array.Sort(order);
        for (int i = order.Length - 1, end = leaves; i >= 0; i--)
        {
            int after = (int)(order[i] >> 32) + 1;
            all[after..end].CopyTo(all[(after + i + 1)..]);
            all[after + i] = added[(int)order[i]];
            end = after;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Shrink(int leaf, LeafTest isTooLarge, int levels)
    {
        // Conformity may ask for a few levels more than any test does.
        while (levels-- > 0 && forest.Leaves[leaf].Level < Leaf.DeepestLevel - 8 && isTooLarge(forest.Leaves[leaf]))
        {
            Shrink(Bisect(leaf), isTooLarge, levels);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void BisectMarked()
    {
        int since = Math.Max(1, sweep - 1);
        int count = forest.Leaves.Length;
        for (int leaf = NextTouched(0, count, since); leaf < count; leaf = NextTouched(leaf + 1, count, since))
        {
            if (HasSplitEdge(forest.Leaves[leaf], since))
            {
                Conform(leaf);
            }
        }

        sweep++;
    }

    /// <summary>The next leaf with two corners at which an edge was split since that sweep. Few have them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int NextTouched(int from, int end, int since)
    {
        ReadOnlySpan<Leaf> candidates = forest.Leaves[..end];
        ReadOnlySpan<int> sweeps = CollectionsMarshal.AsSpan(touched);
        int dimension = forest.Dimension;
        for (; from < candidates.Length; from++)
        {
            ref readonly Four<int> corners = ref candidates[from].Corners;
            int found = (sweeps[corners[0]] >= since ? 1 : 0) + (sweeps[corners[1]] >= since ? 1 : 0);
            found += dimension > 1 && sweeps[corners[2]] >= since ? 1 : 0;
            found += dimension > 2 && sweeps[corners[3]] >= since ? 1 : 0;
            if (found > 1)
            {
                break;
            }
        }

        return from;
    }

    private void Conform(int leaf)
    {
        while (HasSplitEdge(forest.Leaves[leaf], since: 1))
        {
            Conform(Bisect(leaf));
        }
    }

    /// <summary>The first child takes the leaf's place. Returns the place of the second.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Bisect(int index)
    {
        Leaf leaf = forest.Leaves[index];
        int tag = Leaf.Tag(leaf.Level, forest.Dimension);
        (forest.Leaves[index], Leaf second) = leaf.Bisect(
            tag,
            Split(leaf.Corners[0], leaf.Corners[tag], announce: true)
        );
        forest.LeafList.Add(second);
        ancestors.Add(index < leaves ? index : ancestors[index - leaves]);
        return forest.Leaves.Length - 1;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool HasSplitEdge(in Leaf leaf, int since)
    {
        for (int i = 1; i <= forest.Dimension; i++)
        {
            for (int j = 0; j < i && touched[leaf.Corners[i]] >= since; j++)
            {
                if (touched[leaf.Corners[j]] >= since && midpoints.ContainsKey(Edge(leaf.Corners[i], leaf.Corners[j])))
                {
                    return true;
                }
            }
        }

        return false;
    }

    /// <summary>
    /// A rank that has both ends of an edge but not the edge gains a vertex that nothing uses, and drops it at the end.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Split(int a, int b, bool announce)
    {
        if (midpoints.TryGetValue(Edge(a, b), out int midpoint))
        {
            return midpoint;
        }

        midpoints[Edge(a, b)] = midpoint = forest.AddMidpoint(a, b);
        touched[a] = touched[b] = sweep;
        touched.Add(0);
        if (forest.Vertices[midpoint].MayBeShared)
        {
            shared[forest.Vertices[midpoint].Key] = midpoint;
            foreach (int rank in announce ? neighbours : [])
            {
                splitEdges.Add(rank, (forest.Vertices[a].Key, forest.Vertices[b].Key));
            }
        }

        return midpoint;
    }
}
