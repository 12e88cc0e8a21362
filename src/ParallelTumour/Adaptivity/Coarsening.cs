using System.Runtime.CompilerServices;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Adaptivity;

/// <summary>
/// Whether a leaf is content to become part of a parent of this diameter. The answer must not depend on the rank,
/// nor on the conserved columns.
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

    private readonly int[] newestOf;

    // The vertices that a leaf has refused to give up. It would refuse again at every level.
    private bool[] isRefused;

    private Coarsening(Forest forest)
    {
        this.forest = forest;
        dimension = forest.Dimension;
        newestOf = GC.AllocateUninitializedArray<int>(forest.Leaves.Length);
        isRefused = new bool[forest.Vertices.Length];
    }

    /// <summary>
    /// Collective. Coarsens as far as the leaves allow. Remaining vertices keep their values, except that the integrals
    /// of the <paramref name="conserved"/> columns are kept. Returns whether anything changed.
    /// </summary>
    public static bool Run(Forest forest, MergeTest mayMerge, IReadOnlyList<ConservedColumn> conserved)
    {
        var conservation = new Conservation(forest, conserved);
        bool changed = false;
        var coarsening = new Coarsening(forest);
        while (coarsening.UndoOneLevel(mayMerge, conservation))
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
        List<int> children = Vote(mayMerge);
        if (!Team.Any(children.Count > 0))
        {
            return false;
        }

        FindEnds(children);
        Span<Leaf> leaves = forest.Leaves;
        int kept = 0;
        int next = 0;
        foreach (int child in children)
        {
            ref Leaf leaf = ref leaves[child];
            if (leaf.IsSecondChild)
            {
                leaves[next..child].CopyTo(leaves[kept..]);
                kept += child - next;
                next = child + 1;
                continue;
            }

            int midpoint = leaf.Corners[Newest(leaf)];
            (int first, int second) = ends[midpoint];
            leaf.Corners[Newest(leaf)] = leaf.Corners[0] == first ? second : first;
            leaf.Path >>= 1;
            conservation.Merged(leaf, midpoint, first, second);
        }

        forest.LeafList.RemoveRange(kept, next - kept);
        int[] renumbered = forest.Compact();
        conservation.Repay(renumbered);
        bool[] refusedBefore = isRefused;
        isRefused = new bool[forest.Vertices.Length];
        for (int vertex = 0; vertex < refusedBefore.Length; vertex++)
        {
            if (refusedBefore[vertex])
            {
                isRefused[renumbered[vertex]] = true;
            }
        }

        return true;
    }

    /// <summary>Collective. The leaves whose newest corner goes, in their order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<int> Vote(MergeTest mayMerge)
    {
        ReadOnlySpan<Leaf> leaves = forest.Leaves;
        bool[] stays = [.. isRefused];
        for (int index = 0; index < leaves.Length; index++)
        {
            // Corner 0 is never the newest, so it can stand in for the one that is.
            ref readonly Leaf leaf = ref leaves[index];
            int newest = newestOf[index] = leaf.Corners[leaf.Level > 0 ? Newest(leaf) : 0];
            Four<int> at = leaf.FourCorners(dimension);
            stays[at[0]] = true;
            stays[at[1] == newest ? at[0] : at[1]] = true;
            stays[at[2] == newest ? at[0] : at[2]] = true;
            stays[at[3] == newest ? at[0] : at[3]] = true;
        }

        List<int> willing = [];
        for (int index = 0; index < leaves.Length; index++)
        {
            if (stays[newestOf[index]])
            {
                continue;
            }

            if (mayMerge(leaves[index], ParentDiameter(leaves[index])))
            {
                willing.Add(index);
            }
            else
            {
                stays[newestOf[index]] = isRefused[newestOf[index]] = true;
            }
        }

        forest.FindShared().Combine(stays, (mine, theirs) => mine || theirs);
        willing.RemoveAll(index => stays[newestOf[index]]);
        return willing;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double ParentDiameter(in Leaf leaf)
    {
        Simplex parent = forest.Geometry(leaf);
        parent.Corners[Newest(leaf)] = 2 * parent.Corners[Newest(leaf)] - parent.Corners[OwnEnd(leaf)];
        return parent.Diameter;
    }

    /// <summary>Each child has one end. Where the sibling is on another rank, that rank sends the other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindEnds(List<int> children)
    {
        ends.Clear();
        foreach (int child in children)
        {
            ref Leaf leaf = ref forest.Leaves[child];
            NoteEnd(leaf.Corners[Newest(leaf)], leaf.Corners[OwnEnd(leaf)]);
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

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Newest(in Leaf leaf) => Leaf.Tag(leaf.Level - 1, dimension);

    private int OwnEnd(in Leaf leaf) => leaf.IsSecondChild ? Newest(leaf) - 1 : 0;
}
