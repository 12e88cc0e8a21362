using System.Runtime.CompilerServices;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Adaptivity;

/// <summary>
/// Whether a leaf is content to become part of a parent of this diameter. The answer must not depend on the rank.
/// </summary>
internal delegate bool MergeTest(in Leaf leaf, double parentDiameter);

/// <summary>
/// Undoes bisections. A vertex can go when it is the newest corner of every leaf around it; those leaves are then pairs
/// of siblings, and merge. Siblings may lie on different ranks: the parent goes to the first child's.
/// </summary>
internal sealed class Coarsening
{
    private readonly Forest forest;
    private readonly int dimension;

    // The two ends of the edge that each departing vertex halves.
    private readonly Dictionary<int, (int First, int Second)> ends = [];

    private Coarsening(Forest forest)
    {
        this.forest = forest;
        dimension = forest.Dimension;
    }

    /// <summary>
    /// Collective. Coarsens as far as the leaves allow. Remaining vertices keep their values, except that the integrals
    /// of the <paramref name="conserved"/> columns are kept. Returns whether anything changed.
    /// </summary>
    public static bool Run(Forest forest, MergeTest mayMerge, IReadOnlyList<int> conserved)
    {
        var conservation = new Conservation(forest, conserved);
        bool changed = false;
        while (new Coarsening(forest).UndoOneLevel(mayMerge, conservation))
        {
            changed = true;
        }

        if (changed)
        {
            conservation.RestoreBounds();
        }

        return changed;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool UndoOneLevel(MergeTest mayMerge, Conservation conservation)
    {
        bool[] stays = Vote(mayMerge);
        if (!Team.Any(stays.Contains(false)))
        {
            return false;
        }

        FindEnds(stays);
        List<Leaf> leaves = forest.LeafList;
        int kept = 0;
        for (int index = 0; index < leaves.Count; index++)
        {
            Leaf leaf = leaves[index];
            if (leaf.Level > 0 && leaf.Corners[Newest(leaf)] is var midpoint && !stays[midpoint])
            {
                if (leaf.IsSecondChild)
                {
                    continue;
                }

                (int first, int second) = ends[midpoint];
                leaf.Corners[Newest(leaf)] = leaf.Corners[0] == first ? second : first;
                leaf.Path >>= 1;
                conservation.Merged(leaf, midpoint, first, second);
            }

            leaves[kept++] = leaf;
        }

        leaves.RemoveRange(kept, leaves.Count - kept);
        conservation.Repay(forest.Compact());
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool[] Vote(MergeTest mayMerge)
    {
        bool[] stays = new bool[forest.Vertices.Length];
        foreach (ref Leaf leaf in forest.Leaves)
        {
            for (int i = 0, newest = leaf.Level > 0 ? Newest(leaf) : -1; i <= dimension; i++)
            {
                stays[leaf.Corners[i]] |= i != newest;
            }
        }

        foreach (ref Leaf leaf in forest.Leaves)
        {
            if (leaf.Level > 0 && Newest(leaf) is var newest && !stays[leaf.Corners[newest]])
            {
                Simplex parent = forest.Geometry(leaf);
                parent.Corners[newest] = 2 * parent.Corners[newest] - parent.Corners[OwnEnd(leaf)];
                stays[leaf.Corners[newest]] = !mayMerge(leaf, parent.Diameter);
            }
        }

        forest.FindShared().Combine(stays, (mine, theirs) => mine || theirs);
        return stays;
    }

    /// <summary>Each child has one end. Where the sibling is on another rank, that rank sends the other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindEnds(bool[] stays)
    {
        foreach (ref Leaf leaf in forest.Leaves)
        {
            if (leaf.Level > 0 && !stays[leaf.Corners[Newest(leaf)]])
            {
                NoteEnd(leaf.Corners[Newest(leaf)], leaf.Corners[OwnEnd(leaf)]);
            }
        }

        var vertices = new Outbox<(VertexKey Midpoint, Vertex End)>();
        var values = new Outbox<double>();
        foreach ((int rank, int midpoint) in forest.FindShared().Links)
        {
            foreach (int end in ends.TryGetValue(midpoint, out var known) ? (int[])[known.First, known.Second] : [])
            {
                forest.Vertices[end].MayBeShared = true;
                vertices.Add(rank, (forest.Vertices[midpoint].Key, forest.Vertices[end]));
                values.Add(rank, forest.Values(end));
            }
        }

        Dictionary<VertexKey, int> shared = forest.IndexShared();
        var received = vertices.Send().Items;
        var rows = values.Send().Items;
        foreach ((int i, (VertexKey midpoint, Vertex end)) in received.Index())
        {
            if (!shared.TryGetValue(end.Key, out int local))
            {
                shared[end.Key] = local = forest.AddVertex(end, rows.AsSpan(i * forest.Width, forest.Width));
            }

            NoteEnd(shared[midpoint], local);
        }
    }

    private void NoteEnd(int midpoint, int end) =>
        ends[midpoint] =
            !ends.TryGetValue(midpoint, out var known) ? (end, end)
            : end == known.First ? known
            : (known.First, end);

    private int Newest(in Leaf leaf) => Leaf.Tag(leaf.Level - 1, dimension);

    private int OwnEnd(in Leaf leaf) => leaf.IsSecondChild ? Newest(leaf) - 1 : 0;
}
