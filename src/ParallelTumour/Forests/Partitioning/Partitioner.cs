using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Forests.Partitioning;

/// <summary>
/// Spreads a forest evenly over the ranks. METIS cuts a graph of clusters of cells, so its cost does not grow
/// with the mesh. Clusters take no notice of base cells, so the leaves of one can go to many ranks. Every call is
/// collective.
/// </summary>
internal static class Partitioner
{
    public const int ClustersPerRank = 64;

    /// <summary>Rebalances if the fullest rank's cells exceed the mean by more than a factor, and says so.</summary>
    public static bool Balance(Forest forest, double tolerated)
    {
        bool isUneven = forest.Imbalance() > tolerated;
        if (isUneven)
        {
            Rebalance(forest);
        }

        return isUneven;
    }

    /// <summary>The vertices' values move with the cells.</summary>
    /// <param name="mostParts">The most ranks that one call of METIS serves.</param>
    public static void Rebalance(Forest forest, int mostParts = ClusterGraph.MostParts)
    {
        if (Team.Size == 1)
        {
            return;
        }

        int leaves = forest.Leaves.Length;
        double share = (double)ClustersPerRank * Team.Size * leaves / Team.Sum(leaves);
        int count = Math.Min(leaves, Math.Max(1, (int)Math.Round(share)));
        int first = (int)Team.Offset(count);
        int[] clusterOf = Clusters.Form(forest, first, count);

        var graph = new ClusterGraph(Describe(forest, clusterOf, first, count), Contacts(forest, clusterOf));
        int[] rankOf = graph.Assign(mostParts);
        Migration.Move(forest, Array.ConvertAll(clusterOf, cluster => rankOf[cluster - first]));
    }

    private static Cluster[] Describe(Forest forest, int[] clusterOf, int first, int count)
    {
        var clusters = new Cluster[count];
        for (int leaf = 0; leaf < clusterOf.Length; leaf++)
        {
            ref Cluster cluster = ref clusters[clusterOf[leaf] - first];
            cluster.Cells++;
            cluster.Centre += forest.Vertices[forest.Leaves[leaf].Corners[0]].Position;
        }

        return
        [
            .. clusters.Select((sums, i) => new Cluster(first + i, Team.Rank, sums.Cells, sums.Centre / sums.Cells)),
        ];
    }

    /// <summary>Gives each vertex to the lowest cluster around it, and counts how often the others touch it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Contact[] Contacts(Forest forest, int[] clusterOf)
    {
        int corners = forest.Dimension + 1;
        int[] lowest = new int[forest.Vertices.Length];
        Array.Fill(lowest, int.MaxValue);
        for (int leaf = 0; leaf < clusterOf.Length; leaf++)
        {
            foreach (int vertex in forest.Leaves[leaf].Corners[..corners])
            {
                lowest[vertex] = Math.Min(lowest[vertex], clusterOf[leaf]);
            }
        }

        forest.FindShared().Combine(lowest, Math.Min);
        var touches = new Dictionary<(int From, int To), int>();
        for (int leaf = 0; leaf < clusterOf.Length; leaf++)
        {
            foreach (int vertex in forest.Leaves[leaf].Corners[..corners])
            {
                if (lowest[vertex] != clusterOf[leaf])
                {
                    CollectionsMarshal.GetValueRefOrAddDefault(touches, (clusterOf[leaf], lowest[vertex]), out _)++;
                }
            }
        }

        return [.. touches.Select(touch => new Contact(touch.Key.From, touch.Key.To, touch.Value))];
    }
}
