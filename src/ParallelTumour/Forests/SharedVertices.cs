using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Forests;

/// <summary>Which vertices of a forest each other rank holds too.</summary>
internal sealed class SharedVertices
{
    // Sorted by rank, then by key, so that both sides of a border list it in the same order.
    private readonly (int Rank, int Vertex)[] links;
    private readonly Peers neighbours;

    /// <summary>
    /// Collective. Settles each vertex's <see cref="Vertex.MayBeShared"/> and <see cref="Vertex.Home"/>.
    /// </summary>
    public SharedVertices(Span<Vertex> vertices)
    {
        var claims = new Outbox<Claim>();
        for (int i = 0; i < vertices.Length; i++)
        {
            ref Vertex vertex = ref vertices[i];
            if (vertex.MayBeShared && Team.Size > 1)
            {
                int home = vertex.Home >= 0 ? vertex.Home : (int)(vertex.Key.High % (ulong)Team.Size);
                claims.Add(home, new Claim(vertex.Key, Team.Rank, i));
            }

            vertex.MayBeShared = false;
            vertex.Home = Team.Rank;
        }

        Claim[] answers = Introduce(claims.Send().Items);
        Array.Sort(answers, (a, b) => a.Rank != b.Rank ? a.Rank.CompareTo(b.Rank) : a.Key.CompareTo(b.Key));
        links = Array.ConvertAll(answers, answer => (answer.Rank, answer.Vertex));
        neighbours = Peers.Of(answers.Select(answer => answer.Rank));
        foreach ((int rank, int vertex) in links)
        {
            vertices[vertex].MayBeShared = true;
            vertices[vertex].Home = Math.Min(vertices[vertex].Home, rank);
        }
    }

    public int[] Neighbours => neighbours.Ranks;

    public ReadOnlySpan<(int Rank, int Vertex)> Links => links;

    /// <summary>
    /// Collective. Combines the holders' values of each shared vertex, in rank order, so that all get the same bits.
    /// </summary>
    public void Combine<T>(T[] values, Func<T, T, T> combine)
        where T : unmanaged
    {
        T[] mine = Array.ConvertAll(links, link => values[link.Vertex]);
        var theirs = new T[links.Length];
        Peers.Exchange<T>(neighbours, mine, neighbours, theirs);

        int lower = neighbours.Starts[~Array.BinarySearch(neighbours.Ranks, Team.Rank)];
        var started = new HashSet<int>();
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

    /// <summary>
    /// Tells each holder of a vertex of each other one. An answer has the other's rank, and its own number.
    /// </summary>
    private static Claim[] Introduce(Claim[] met)
    {
        Array.Sort(Array.ConvertAll(met, claim => claim.Key), met);
        var replies = new Outbox<Claim>();
        for (int i = 0; i < met.Length; i++)
        {
            for (int j = i + 1; j < met.Length && met[j].Key == met[i].Key; j++)
            {
                replies.Add(met[i].Rank, met[i] with { Rank = met[j].Rank });
                replies.Add(met[j].Rank, met[j] with { Rank = met[i].Rank });
            }
        }

        return replies.Send().Items;
    }

    private readonly record struct Claim(VertexKey Key, int Rank, int Vertex);
}
