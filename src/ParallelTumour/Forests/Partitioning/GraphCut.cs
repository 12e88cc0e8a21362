using ParallelTumour.Interop.Metis;

namespace ParallelTumour.Forests.Partitioning;

/// <summary>METIS's cut of some clusters among consecutive ranks. Not collective.</summary>
internal sealed class GraphCut
{
    private readonly Cluster[] clusters;

    public GraphCut(ClusterGraph graph, int firstRank, int ranks)
    {
        clusters = graph.Clusters;
        Dictionary<int, int> nodeOf = clusters
            .Index()
            .ToDictionary(cluster => cluster.Item.Number, cluster => cluster.Index);
        Contact[] inner =
        [
            .. graph
                .Contacts.Where(contact => nodeOf.ContainsKey(contact.To))
                .Select(contact => new Contact(nodeOf[contact.From], nodeOf[contact.To], contact.Weight)),
        ];
        int[] partOf = Partition(inner, ranks);
        int[] rankOfPart = NearestRanks(partOf, firstRank, ranks);
        RankOf = Array.ConvertAll(partOf, part => rankOfPart[part]);

        long[] loads = new long[ranks];
        for (int node = 0; node < partOf.Length; node++)
        {
            loads[partOf[node]] += clusters[node].Cells;
        }

        Fullest = loads.DefaultIfEmpty().Max();
        Border =
            graph.Contacts.Sum(contact => (long)contact.Weight)
            - inner.Where(contact => partOf[contact.From] == partOf[contact.To]).Sum(contact => (long)contact.Weight);
    }

    public int[] RankOf { get; }

    /// <summary>The most cells that a rank would have.</summary>
    public long Fullest { get; }

    /// <summary>The weight of the contacts that would join different ranks.</summary>
    public long Border { get; }

    private int[] Partition(Contact[] contacts, int parts)
    {
        Contact[] edges =
        [
            .. contacts
                .Concat(contacts.Select(contact => new Contact(contact.To, contact.From, contact.Weight)))
                .OrderBy(edge => edge.From),
        ];
        int[] starts = new int[clusters.Length + 1];
        Array.ForEach(edges, edge => starts[edge.From + 1]++);
        for (int i = 1; i < starts.Length; i++)
        {
            starts[i] += starts[i - 1];
        }

        // METIS sums the weights in 32 bits.
        long unit = 1 + clusters.Sum(cluster => cluster.Cells) / (1 << 26);
        return GraphPartitioner.Partition(
            starts,
            Array.ConvertAll(edges, edge => edge.To),
            Array.ConvertAll(clusters, cluster => (int)Math.Max(1, cluster.Cells / unit)),
            Array.ConvertAll(edges, edge => (int)Math.Max(1, edge.Weight / unit)),
            Math.Max(1, parts)
        );
    }

    /// <summary>Gives each part to the rank that already holds most of it, so that few cells move.</summary>
    private int[] NearestRanks(int[] partOf, int firstRank, int ranks)
    {
        int[] rankOfPart = [.. Enumerable.Repeat(-1, ranks)];
        var free = new SortedSet<int>(Enumerable.Range(firstRank, ranks));
        var overlaps = Enumerable
            .Range(0, partOf.Length)
            .AggregateBy(
                node => (Part: partOf[node], Rank: clusters[node].Holder),
                0L,
                (sum, node) => sum + clusters[node].Cells
            );
        foreach (((int part, int rank), _) in overlaps.OrderByDescending(overlap => overlap.Value))
        {
            if (rankOfPart[part] < 0 && free.Remove(rank))
            {
                rankOfPart[part] = rank;
            }
        }

        var rest = new Queue<int>(free);
        return Array.ConvertAll(rankOfPart, rank => rank < 0 ? rest.Dequeue() : rank);
    }
}
