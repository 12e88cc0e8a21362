using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Partitioning;

/// <summary>Which vertices of a forest each other rank holds too.</summary>
internal sealed class SharedVertices
{
    // Sorted by rank, then by key, so that both sides of a border list it in the same order.
    private readonly (int Rank, int Vertex)[] links;
    private readonly int[] counts = new int[Team.Size];

    /// <summary>
    /// Collective. Holders meet at the rank that the key hashes to. Settles each <see cref="Vertex.MayBeShared"/>.
    /// </summary>
    public SharedVertices(Span<Vertex> vertices)
    {
        var claims = new Outbox<(VertexKey Key, int Rank, int Vertex)>();
        for (int i = 0; i < vertices.Length; i++)
        {
            if (vertices[i].MayBeShared && Team.Size > 1)
            {
                claims.Add((int)(vertices[i].Key.High % (ulong)Team.Size), (vertices[i].Key, Team.Rank, i));
            }

            vertices[i].MayBeShared = false;
        }

        var met = claims.Send().Items;
        Array.Sort(Array.ConvertAll(met, claim => claim.Key), met);
        var replies = new Outbox<(int Rank, VertexKey Key, int Vertex)>();
        for (int i = 0; i < met.Length; i++)
        {
            for (int j = i + 1; j < met.Length && met[j].Key == met[i].Key; j++)
            {
                replies.Add(met[i].Rank, (met[j].Rank, met[i].Key, met[i].Vertex));
                replies.Add(met[j].Rank, (met[i].Rank, met[i].Key, met[j].Vertex));
            }
        }

        var answers = replies.Send().Items;
        Array.Sort(answers);
        links = Array.ConvertAll(answers, answer => (answer.Rank, answer.Vertex));
        foreach ((int rank, int vertex) in links)
        {
            counts[rank]++;
            vertices[vertex].MayBeShared = true;
        }

        Neighbours = [.. links.Select(link => link.Rank).Distinct()];
    }

    public int[] Neighbours { get; }

    public ReadOnlySpan<(int Rank, int Vertex)> Links => links;

    /// <summary>
    /// Collective. Combines the holders' values of each shared vertex, in rank order, so that all get the same bits.
    /// </summary>
    public void Combine<T>(T[] values, Func<T, T, T> combine)
        where T : unmanaged
    {
        T[] mine = Array.ConvertAll(links, link => values[link.Vertex]);
        T[] theirs = Team.AllToAll<T>(mine, counts).Items;
        var started = new HashSet<int>();
        int lower = counts.Take(Team.Rank).Sum();
        for (int i = 0; i < lower; i++)
        {
            Include(links[i].Vertex, theirs[i]);
        }

        var included = new HashSet<int>();
        for (int i = 0; i < links.Length; i++)
        {
            if (included.Add(links[i].Vertex))
            {
                Include(links[i].Vertex, mine[i]);
            }
        }

        for (int i = lower; i < links.Length; i++)
        {
            Include(links[i].Vertex, theirs[i]);
        }

        void Include(int vertex, T value) =>
            values[vertex] = started.Add(vertex) ? value : combine(values[vertex], value);
    }
}
