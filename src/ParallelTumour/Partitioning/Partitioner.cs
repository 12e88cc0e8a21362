using System.Runtime.InteropServices;
using ParallelTumour.Interop.Metis;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Partitioning;

/// <summary>
/// Spreads a forest evenly over the ranks. METIS cuts a graph of clusters of cells, whose size grows with the ranks and
/// not with the mesh. Clusters take no notice of base cells, so the leaves of one can go to many ranks.
/// </summary>
internal static class Partitioner
{
    private const int ClustersPerRank = 64;

    /// <summary>
    /// Collective. Rebalances if the fullest rank's cells exceed the mean by more than a factor, and says so.
    /// </summary>
    public static bool Balance(Forest forest, double tolerated)
    {
        bool isUneven = forest.Imbalance() > tolerated;
        if (isUneven)
        {
            Rebalance(forest);
        }

        return isUneven;
    }

    /// <summary>Collective. The vertices' values move with the cells.</summary>
    public static void Rebalance(Forest forest)
    {
        if (Team.Size == 1)
        {
            return;
        }

        int leaves = forest.Leaves.Length;
        long total = Team.Sum(leaves);
        int count = Math.Min(
            leaves,
            Math.Max(1, (int)Math.Round((double)ClustersPerRank * Team.Size * leaves / total))
        );
        int first = (int)Team.Offset(count);
        int[] clusterOf = Clusters.Form(forest, first, count);
        int[] sizes = new int[count];
        foreach (int cluster in clusterOf)
        {
            sizes[cluster - first]++;
        }

        Inbox<int> allSizes = ToRoot<int>(sizes);
        Contact[] contacts = ToRoot<Contact>(Contacts(forest, clusterOf)).Items;
        int[] rankOf = Team.Broadcast<int>(Team.IsRoot ? Assign(allSizes, contacts, total) : []);
        Migration.Move(forest, Array.ConvertAll(clusterOf, cluster => rankOf[cluster]));
    }

    private static Inbox<T> ToRoot<T>(ReadOnlySpan<T> items)
        where T : unmanaged
    {
        var outbox = new Outbox<T>();
        outbox.Add(0, items);
        return outbox.Send();
    }

    /// <summary>Gives each vertex to the lowest cluster around it, and counts how often the others touch it.</summary>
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
        var touches = new Dictionary<(int, int), int>();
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

        return [.. touches.Select(touch => new Contact(touch.Key.Item1, touch.Key.Item2, touch.Value))];
    }

    private static int[] Assign(Inbox<int> sizes, Contact[] contacts, long cells)
    {
        Contact[] edges =
        [
            .. contacts
                .Concat(contacts.Select(contact => new Contact(contact.To, contact.From, contact.Weight)))
                .OrderBy(edge => edge.From),
        ];
        int[] starts = new int[sizes.Items.Length + 1];
        Array.ForEach(edges, edge => starts[edge.From + 1]++);
        for (int i = 1; i < starts.Length; i++)
        {
            starts[i] += starts[i - 1];
        }

        // METIS sums the weights in 32 bits.
        long unit = 1 + cells / (1 << 26);
        int[] partOf = GraphPartitioner.Partition(
            starts,
            Array.ConvertAll(edges, edge => edge.To),
            Array.ConvertAll(sizes.Items, size => (int)Math.Max(1, size / unit)),
            Array.ConvertAll(edges, edge => (int)Math.Max(1, edge.Weight / unit)),
            Team.Size
        );
        int[] rankOfPart = NearestRanks(partOf, sizes);
        int[] proposed = Array.ConvertAll(partOf, part => rankOfPart[part]);
        int[] present = sizes.Senders();

        // The blocks of a box are often as good already, and their straight sides keep multigrid's aggregates regular.
        return Fullest(present) <= 1.02 * Fullest(proposed) && Cut(present) <= 1.1 * Cut(proposed) ? present : proposed;

        long Fullest(int[] rankOf) =>
            rankOf
                .Index()
                .AggregateBy(cluster => cluster.Item, 0L, (sum, cluster) => sum + sizes.Items[cluster.Index])
                .Max(load => load.Value);

        long Cut(int[] rankOf) =>
            contacts.Where(contact => rankOf[contact.From] != rankOf[contact.To]).Sum(contact => (long)contact.Weight);
    }

    /// <summary>Gives each part to the rank that already holds most of it, so that few cells move.</summary>
    private static int[] NearestRanks(int[] partOf, Inbox<int> sizes)
    {
        int[] holders = sizes.Senders();
        int[] rankOfPart = [.. Enumerable.Repeat(-1, Team.Size)];
        var free = new SortedSet<int>(Enumerable.Range(0, Team.Size));
        var overlaps = Enumerable
            .Range(0, partOf.Length)
            .AggregateBy(
                cluster => (Part: partOf[cluster], Rank: holders[cluster]),
                0L,
                (sum, cluster) => sum + sizes.Items[cluster]
            );
        foreach (((int part, int rank), _) in overlaps.OrderByDescending(overlap => overlap.Value))
        {
            rankOfPart[part] = rankOfPart[part] < 0 && free.Remove(rank) ? rank : rankOfPart[part];
        }

        var rest = new Queue<int>(free);
        return Array.ConvertAll(rankOfPart, rank => rank < 0 ? rest.Dequeue() : rank);
    }

    private readonly record struct Contact(int From, int To, int Weight);
}
