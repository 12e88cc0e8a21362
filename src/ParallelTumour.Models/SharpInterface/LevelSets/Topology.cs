using System.Runtime.CompilerServices;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>
/// The pieces of the tumour, and its holes: the parts of the outside that reach no wall. A speck is a piece or a hole
/// that is smaller than a ball whose radius is one cell. Every call is collective.
/// </summary>
internal sealed class Topology
{
    private readonly MeshEdges edges;
    private readonly double[] depth;
    private readonly ConnectedComponents parts;

    // The volume of each part, in such balls. One that reaches a wall counts as infinite.
    private readonly double[] volumes;

    public Topology(MeshEdges edges, double[] depth, bool[] isWall)
    {
        this.edges = edges;
        this.depth = depth;
        parts = new ConnectedComponents(edges.Mesh.Halo, EdgesOnOneSide());
        volumes = new double[parts.Halo.Count];
        for (int vertex = 0; vertex < edges.Mesh.OwnedVertices; vertex++)
        {
            double size = edges.Size[vertex];
            double ball = Math.PI * size * size * (edges.Mesh.Dimension == 2 ? 1 : 4 * size / 3);
            volumes[parts[vertex]] += isWall[vertex] ? double.PositiveInfinity : edges.Space.Mass[vertex] / ball;
        }

        parts.Halo.Accumulate(volumes);
        parts.Halo.Update(volumes);
        Span<long> counts = [0, 0, 0, 0];
        foreach ((int part, int leader) in parts.Leaders.Index())
        {
            bool isPiece = depth[leader] > 0;
            counts[0] += isPiece ? 1 : 0;
            counts[1] += !isPiece && double.IsFinite(volumes[part]) ? 1 : 0;
            counts[2] += volumes[part] < 1 ? 1 : 0;
            counts[3] += isPiece && volumes[part] >= 1 ? 1 : 0;
        }

        Team.Sum(counts);
        (Pieces, Holes, HasSpecks, HasVanished) = (counts[0], counts[1], counts[2] > 0, counts[3] == 0);
    }

    public long Pieces { get; }

    public long Holes { get; }

    public bool HasSpecks { get; }

    /// <summary>Whether every piece is a speck.</summary>
    public bool HasVanished { get; }

    /// <summary>
    /// Whether |φ| has a peak within the band's rim, as it has in every speck. This needs no search across the ranks.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool MayHaveSpecks(MeshEdges edges, NarrowBand band, double[] depth)
    {
        bool found = false;
        foreach (int vertex in band.Vertices)
        {
            bool isPeak = band.Layer(vertex) < NarrowBand.Rim;
            foreach (ref readonly Link link in isPeak ? edges.Around(vertex) : [])
            {
                isPeak &= depth[vertex] > 0 ? depth[link.To] <= depth[vertex] : depth[link.To] >= depth[vertex];
            }

            found |= isPeak;
        }

        return Team.Any(found);
    }

    /// <summary>Puts the vertices of the specks on the other side.</summary>
    public void DropSpecks()
    {
        for (int vertex = 0; vertex < edges.Mesh.OwnedVertices; vertex++)
        {
            if (volumes[parts[vertex]] < 1)
            {
                depth[vertex] = depth[vertex] > 0 ? -edges.Spacing[vertex] : edges.Spacing[vertex];
            }
        }

        edges.Graph.UpdateGhosts(depth);
    }

    private IEnumerable<(int, int)> EdgesOnOneSide()
    {
        for (int vertex = 0; vertex < edges.Mesh.OwnedVertices; vertex++)
        {
            for (int i = 0; i < edges.Around(vertex).Length; i++)
            {
                if (edges.Around(vertex)[i].To is var to && to > vertex && depth[to] > 0 == depth[vertex] > 0)
                {
                    yield return (vertex, to);
                }
            }
        }
    }
}
