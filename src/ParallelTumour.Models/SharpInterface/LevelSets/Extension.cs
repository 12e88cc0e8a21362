using System.Runtime.CompilerServices;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>
/// Values on the boundary, carried out into the band. The fields are set at the vertices of the cut cells, and
/// <see cref="Extend"/> fills in the rest.
/// </summary>
internal sealed class Extension(MeshEdges edges)
{
    private const int Fields = 3;
    private const double LeastWeight = 0.01;

    private readonly int length = edges.Graph.Length;

    // The fields and then the round in which each vertex got its values, end to end, so that one message takes all.
    private readonly double[] all = new double[(Fields + 1) * edges.Graph.Length];

    /// <summary>φ′.</summary>
    public Span<double> Rate => Field(0);

    /// <summary>∂ₙu.</summary>
    public Span<double> Flux => Field(1);

    /// <summary>u.</summary>
    public Span<double> Pressure => Field(2);

    private Span<double> Rounds => Field(Fields);

    /// <summary>
    /// Collective, among neighbours. Each round reaches one layer of vertices further. A vertex takes a mean of its
    /// neighbours, in which edges along the normal weigh most.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Extend(Front front, NarrowBand band, double[] depth)
    {
        Span<double> rounds = Rounds;
        rounds.Fill(double.MaxValue);
        foreach (int vertex in front.Vertices)
        {
            rounds[vertex] = 0;
        }

        // The boundary may have moved by one layer since the band was made.
        for (int round = 1; round <= NarrowBand.Rim + 1; round++)
        {
            edges.Graph.UpdateGhosts(all);
            foreach (int vertex in band.Vertices)
            {
                if (rounds[vertex] > round)
                {
                    Gather(vertex, round, depth);
                }
            }
        }

        edges.Graph.UpdateGhosts(all);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Field(int field) => all.AsSpan(field * length, length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Gather(int vertex, int round, double[] depth)
    {
        Span<double> rounds = Rounds;
        Span<double> sums = [0, 0, 0];
        double total = 0;
        foreach (ref readonly Link link in edges.Around(vertex))
        {
            if (rounds[link.To] < round)
            {
                double cosine = (depth[link.To] - depth[vertex]) / link.Length;
                double weight = cosine * cosine + LeastWeight;
                total += weight;
                for (int field = 0; field < Fields; field++)
                {
                    sums[field] += weight * all[field * length + link.To];
                }
            }
        }

        // A vertex that no round reaches, where a piece has just vanished, stays at rest.
        double scale = total > 0 ? 1 / total : 0;
        for (int field = 0; field < Fields; field++)
        {
            all[field * length + vertex] = scale * sums[field];
        }

        if (total > 0)
        {
            rounds[vertex] = round;
        }
    }
}
