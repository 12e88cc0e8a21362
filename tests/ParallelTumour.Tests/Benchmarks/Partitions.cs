using System.Diagnostics;
using ParallelTumour.Forests.Partitioning;
using ParallelTumour.Meshes;
using GraphNode = ParallelTumour.Forests.Partitioning.Cluster;

namespace ParallelTumour.Tests.Benchmarks;

internal static class Partitions
{
    /// <summary>
    /// The seconds of each piece of a graph for 4,096 ranks, which they would cut at once. Planes make the pieces, as
    /// they do on the ranks.
    /// </summary>
    public static double[] OfManyRanks()
    {
        const int Side = 64;
        ClusterGraph whole = Cube(Side, cells: 10_000);
        int PieceOf(int node) => node % Side / 16 + 4 * (node / Side % Side / 16) + 16 * (node / (Side * Side) / 8);
        ILookup<int, Contact> contacts = whole.Contacts.ToLookup(contact => PieceOf(contact.From));
        return
        [
            .. whole
                .Clusters.GroupBy(cluster => PieceOf(cluster.Number))
                .Select(piece =>
                {
                    var graph = new ClusterGraph([.. piece], [.. contacts[piece.Key]]);
                    var clock = Stopwatch.StartNew();
                    var cut = new GraphCut(graph, piece.Key * ClusterGraph.MostParts, ClusterGraph.MostParts);
                    Assert.That(cut.Fullest, Is.LessThan(1.05 * 10_000 * Partitioner.ClustersPerRank));
                    return clock.Elapsed.TotalSeconds;
                }),
        ];
    }

    /// <summary>Clusters in a cube, each touching 14 others as blocks of a Kuhn mesh do.</summary>
    public static ClusterGraph Cube(int side, long cells)
    {
        List<GraphNode> clusters = [];
        List<Contact> contacts = [];
        for (int node = 0; node < side * side * side; node++)
        {
            var at = new Point(node % side, node / side % side, node / (side * side));
            clusters.Add(new GraphNode(node, node / Partitioner.ClustersPerRank, cells, at));
            for (int axes = 1; axes < 8; axes++)
            {
                var step = new Point(axes & 1, axes >> 1 & 1, axes >> 2);
                if (at - step is { X: >= 0, Y: >= 0, Z: >= 0 } other)
                {
                    int weight = (int)Math.Pow(10, 3 - step.Dot(step));
                    contacts.Add(new Contact(node, (int)(other.X + side * (other.Y + side * other.Z)), weight));
                }
            }
        }

        return new ClusterGraph([.. clusters], [.. contacts]);
    }
}
