using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Forests.Partitioning;

internal static class Migration
{
    /// <summary>Collective. Sends each leaf, with its vertices and their values, to the rank given for it.</summary>
    public static void Move(Forest forest, int[] destinations)
    {
        var leaves = new Outbox<Leaf>();
        var vertices = new Outbox<Vertex>();
        var values = new Outbox<double>();
        int[] slot = new int[forest.Vertices.Length];
        int[] packedFor = new int[forest.Vertices.Length];
        MarkFutureBorders(forest, destinations);
        Array.Fill(packedFor, -1);
        foreach (
            var parcel in Enumerable
                .Range(0, destinations.Length)
                .Where(leaf => destinations[leaf] != Team.Rank)
                .GroupBy(leaf => destinations[leaf])
        )
        {
            int rank = parcel.Key;
            int packed = 0;
            foreach (int index in parcel)
            {
                Leaf leaf = forest.Leaves[index];
                foreach (ref int vertex in leaf.Corners[..(forest.Dimension + 1)])
                {
                    if (packedFor[vertex] != rank)
                    {
                        packedFor[vertex] = rank;
                        slot[vertex] = packed++;
                        vertices.Add(rank, forest.Vertices[vertex]);
                        values.Add(rank, forest.Values(vertex));
                    }

                    vertex = slot[vertex];
                }

                leaves.Add(rank, leaf);
            }
        }

        int position = 0;
        forest.LeafList.RemoveAll(_ => destinations[position++] != Team.Rank);
        Unpack(forest, leaves.Send(), vertices.Send(), values.Send().Items);
        forest.Compact();
        if (forest.LeafList.Capacity > 2L * forest.LeafList.Count)
        {
            forest.LeafList.TrimExcess();
        }

        // The vertices get homes among their new holders, before refinement multiplies them.
        forest.FindShared();
    }

    private static void MarkFutureBorders(Forest forest, int[] destinations)
    {
        int[] seenFor = new int[forest.Vertices.Length];
        for (int leaf = 0; leaf < destinations.Length; leaf++)
        {
            foreach (int vertex in forest.Leaves[leaf].Corners[..(forest.Dimension + 1)])
            {
                forest.Vertices[vertex].MayBeShared |=
                    seenFor[vertex] != 0 && seenFor[vertex] != destinations[leaf] + 1;
                seenFor[vertex] = destinations[leaf] + 1;
            }
        }
    }

    private static void Unpack(Forest forest, Inbox<Leaf> leaves, Inbox<Vertex> vertices, double[] values)
    {
        Dictionary<VertexKey, int> known = forest.IndexShared();
        int[] local = new int[vertices.Items.Length];
        for (int i = 0; i < local.Length; i++)
        {
            Vertex vertex = vertices.Items[i];
            if (!vertex.MayBeShared || !known.TryGetValue(vertex.Key, out local[i]))
            {
                local[i] = forest.AddVertex(vertex, values.AsSpan(i * forest.Width, forest.Width));
            }

            if (vertex.MayBeShared)
            {
                known[vertex.Key] = local[i];
            }
        }

        // A rank that sends leaves sends vertices too, so the senders of both are the same.
        for (int sender = 0; sender < leaves.From.Ranks.Length; sender++)
        {
            int firstVertex = vertices.From.Starts[sender];
            foreach (ref Leaf leaf in leaves.Items.AsSpan(leaves.From[sender]))
            {
                foreach (ref int vertex in leaf.Corners[..(forest.Dimension + 1)])
                {
                    vertex = local[firstVertex + vertex];
                }
            }
        }

        forest.LeafList.Capacity = Math.Max(forest.LeafList.Capacity, forest.LeafList.Count + leaves.Items.Length);
        forest.LeafList.AddRange(leaves.Items);
    }
}
