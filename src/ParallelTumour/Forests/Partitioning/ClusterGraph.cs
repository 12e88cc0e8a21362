using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Forests.Partitioning;

/// <param name="Number">Among those of all ranks, which are numbered rank after rank.</param>
/// <param name="Holder">The rank that has its cells.</param>
internal record struct Cluster(int Number, int Holder, long Cells, Point Centre);

/// <summary>Two clusters that touch, by their numbers. It stays with the first.</summary>
internal readonly record struct Contact(int From, int To, int Weight);

/// <summary>
/// This rank's share of the graph of clusters. Planes halve the graph, and the ranks with it, until a half has so few
/// ranks that one of them can cut it with METIS. So no rank's cost grows faster than log P.
/// </summary>
internal sealed record ClusterGraph(Cluster[] Clusters, Contact[] Contacts)
{
    public const int MostParts = 32;

    private const int Bins = 64;

    /// <summary>Collective. The rank for each of this rank's clusters.</summary>
    public int[] Assign(int mostParts)
    {
        Communicator all = Team.Current;
        ClusterGraph piece = this;
        while (Team.Size > mostParts)
        {
            piece = piece.Halve();
            Team.Current = Team.Current.Halve();
        }

        piece = piece.Deal(new int[piece.Clusters.Length]);
        int firstRank = all.Rank - Team.Rank;
        int parts = Team.IsRoot ? Team.Size : 0;
        Team.Current = all;

        var cut = new GraphCut(piece, firstRank, parts);
        var decisions = new Outbox<(int Number, int Rank)>();
        foreach ((Cluster cluster, int rank) in piece.Clusters.Zip(cut.RankOf))
        {
            decisions.Add(cluster.Holder, (cluster.Number, rank));
        }

        int[] proposed =
        [
            .. decisions.Send().Items.OrderBy(decision => decision.Number).Select(decision => decision.Rank),
        ];
        return IsAsGoodAs(cut) ? [.. Clusters.Select(cluster => cluster.Holder)] : proposed;
    }

    /// <summary>The blocks of a box often are, and their straight sides keep multigrid's aggregates regular.</summary>
    private bool IsAsGoodAs(GraphCut proposal)
    {
        HashSet<int> own = [.. Clusters.Select(cluster => cluster.Number)];
        Span<double> fullest = [Clusters.Sum(cluster => cluster.Cells), proposal.Fullest];
        Span<double> border =
        [
            Contacts.Where(contact => !own.Contains(contact.To)).Sum(contact => (long)contact.Weight),
            proposal.Border,
        ];
        Team.Max(fullest);
        Team.Sum(border);
        return fullest[0] <= 1.02 * fullest[1] && border[0] <= 1.1 * border[1];
    }

    /// <summary>
    /// Deals the clusters on one side of a plane to the lower half of the ranks, and the rest to the upper.
    /// </summary>
    private ClusterGraph Halve()
    {
        Point size = Extent.Of(Clusters.Select(cluster => cluster.Centre)).OverRanks().Size;
        int axis =
            size.X > 1.01 * Math.Max(size.Y, size.Z) ? 0
            : size.Y > 1.01 * size.Z ? 1
            : 2;

        // The slant breaks the ties among the clusters of a box.
        double[] heights =
        [
            .. Clusters
                .Select(cluster => cluster.Centre)
                .Select(at => at[axis] + 1e-4 * at[(axis + 1) % 3] + 1e-7 * at[(axis + 2) % 3]),
        ];
        int lowerRanks = Team.Size / 2;
        double plane = Quantile(heights, (double)lowerRanks / Team.Size);

        int[] destinations = new int[heights.Length];
        Spread(i => heights[i] < plane, 0, lowerRanks);
        Spread(i => heights[i] >= plane, lowerRanks, Team.Size - lowerRanks);
        return Deal(destinations);

        void Spread(Func<int, bool> isOnSide, int firstRank, int ranks)
        {
            int[] side = [.. Enumerable.Range(0, heights.Length).Where(isOnSide)];
            var numbering = Numbering.Of(side.Length);
            for (int i = 0; i < side.Length; i++)
            {
                destinations[side[i]] = firstRank + (int)((numbering.First + i) * ranks / numbering.Total);
            }
        }
    }

    /// <summary>The height below which this share of the cells lie, from ever finer histograms.</summary>
    private double Quantile(double[] heights, double share)
    {
        double low = Team.Min(heights.DefaultIfEmpty(double.MaxValue).Min());
        double width = Team.Max(heights.DefaultIfEmpty(double.MinValue).Max()) - low;
        double wanted = share * Team.Sum(Clusters.Sum(cluster => cluster.Cells));
        for (int round = 0; round < 6 && width > 0; round++)
        {
            // The first bin also has all that is below it, and one more all that is above the last.
            width /= Bins;
            double[] cells = new double[Bins + 1];
            for (int i = 0; i < heights.Length; i++)
            {
                cells[(int)Math.Clamp((heights[i] - low) / width, 0, Bins)] += Clusters[i].Cells;
            }

            Team.Sum(cells);
            int bin = 0;
            for (double below = cells[0]; below <= wanted && bin < Bins - 1; below += cells[++bin]) { }

            low += bin * width;
        }

        return low;
    }

    private ClusterGraph Deal(int[] destinations)
    {
        var clusters = new Outbox<Cluster>();
        var contacts = new Outbox<Contact>();
        var destinationOf = new Dictionary<int, int>();
        foreach ((Cluster cluster, int rank) in Clusters.Zip(destinations))
        {
            clusters.Add(rank, cluster);
            destinationOf[cluster.Number] = rank;
        }

        Array.ForEach(Contacts, contact => contacts.Add(destinationOf[contact.From], contact));
        return new ClusterGraph(clusters.Send().Items, contacts.Send().Items);
    }
}
