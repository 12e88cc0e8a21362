using ParallelTumour.Interop.Mpi;
using ParallelTumour.ResultFiles;

namespace ParallelTumour.Forests;

/// <summary>
/// Values on the cells of a base mesh, as tables that do not depend on the partition. Both ways are collective.
/// </summary>
internal static class CellTables
{
    /// <param name="values">A row of <paramref name="width"/> for each leaf.</param>
    public static void Save(SavedState state, Forest forest, double[] values, int width)
    {
        state.Add("cell_roots", [.. forest.LeafList.Select(leaf => leaf.Root)]);
        state.Add("cell_values", values, width);
    }

    /// <summary>The saved row of each leaf, however the forest is now dealt out.</summary>
    public static double[] Load(SavedState state, Forest forest)
    {
        // A cell's saved row and its present owner meet at the rank that its root number points to.
        long[] saved = state.Rows<long>("cell_roots");
        long first = Team.Offset(saved.Length);
        Dictionary<long, long> rowOf = ToHomes(saved.Select((root, i) => (root, first + i))).Items.ToDictionary();
        Inbox<(long Root, long Cell)> asked = ToHomes(forest.LeafList.Select((leaf, cell) => (leaf.Root, (long)cell)));
        var replies = new Outbox<(long Cell, long Row)>();
        foreach (((long root, long cell), int rank) in asked.Items.Zip(asked.Senders()))
        {
            replies.Add(rank, (cell, rowOf[root]));
        }

        return state.Fetch<double>("cell_values", [.. replies.Send().Items.Order().Select(reply => reply.Row)]);
    }

    private static Inbox<(long, long)> ToHomes(IEnumerable<(long Root, long Value)> pairs)
    {
        var outbox = new Outbox<(long, long)>();
        foreach ((long Root, long Value) pair in pairs)
        {
            outbox.Add((int)(pair.Root % Team.Size), pair);
        }

        return outbox.Send();
    }
}
