using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Vectors;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// One graph of a hierarchy, each made of aggregates of the one above. It depends on the mesh alone, so all operators
/// share it. As graphs shrink they move onto fewer ranks, and their aggregates then cross the old borders.
/// </summary>
/// <param name="strengths">How strongly each edge ties its ends.</param>
/// <param name="totalRows">Of all ranks.</param>
/// <param name="stride">Only the ranks that are multiples of this hold rows.</param>
internal sealed class Grid(Graph graph, double[] strengths, int dimension, long totalRows, long stride = 1)
{
    // Sweeping eight ranks' worth of so few rows costs less than the messages to share them out.
    private const int FewRows = 200;
    private const int RanksMerged = 8;

    private (Grid Grid, Transfer Transfer)? below;
    private bool isCoarsened;

    public Graph Graph => graph;

    public long TotalRows => totalRows;

    /// <summary>How many ranks may hold rows.</summary>
    public long Ranks => (Team.Size + stride - 1) / stride;

    /// <summary>
    /// Collective. The next coarser grid, which is made once, and the way there; or null if there is none.
    /// </summary>
    public (Grid Grid, Transfer Transfer)? Coarsen()
    {
        if (!isCoarsened)
        {
            below = Aggregate();
            isCoarsened = true;
        }

        return below;
    }

    private (Grid, Transfer)? Aggregate()
    {
        (int[] aggregateOf, int count) = Aggregates.Form(graph, strengths, rounds: Math.Max(2, dimension));
        long total = Team.Sum(count);
        if (total == totalRows && Ranks == 1)
        {
            return null;
        }

        // Aggregates do not cross ranks, so coarsening also stalls once the ranks have only scattered rows.
        bool merges = Ranks > 1 && (total < FewRows * Ranks || total > 0.8 * totalRows);
        long nextStride = merges ? stride * RanksMerged : stride;
        int holder = (int)(Team.Rank / nextStride * nextStride);
        Gathering? rows = merges ? new Gathering(holder, count) : null;

        Point[] centres = Centres(aggregateOf, count);
        var edges = new CoarseEdges(graph, strengths, aggregateOf, centres, new Address(holder, rows?.First ?? 0));
        Gathering? links = merges ? new Gathering(holder, edges.All.Count) : null;
        (Graph coarse, double[] sums, int[] slots) = Connect(
            rows?.Gather<Point>(centres) ?? centres,
            links is null ? edges.All : links.Gather<CoarseEdge>(edges.All)
        );

        var transfer = new Transfer(graph, coarse, aggregateOf, edges, slots, merges ? (rows!, links!) : null);
        return (new Grid(coarse, sums, dimension, total, nextStride), transfer);
    }

    private Point[] Centres(int[] aggregateOf, int count)
    {
        var sums = new Point[count];
        int[] members = new int[count];
        for (int row = 0; row < graph.Rows; row++)
        {
            sums[aggregateOf[row]] += graph.Positions[row];
            members[aggregateOf[row]]++;
        }

        return [.. sums.Zip(members, (sum, size) => sum / size)];
    }

    /// <summary>The graph of these rows and edges, with the strength and the slot of each edge.</summary>
    private static (Graph, double[] Strengths, int[] Slots) Connect(Point[] centres, ArraySegment<CoarseEdge> edges)
    {
        int rows = centres.Length;
        CoarseEdge[] outward =
        [
            .. edges
                .Where(edge => edge.To.Rank != Team.Rank)
                .DistinctBy(edge => edge.To)
                .OrderBy(edge => edge.To.Rank)
                .ThenBy(edge => edge.To.Index),
        ];
        Dictionary<Address, int> ghosts = outward
            .Index()
            .ToDictionary(ghost => ghost.Item.To, ghost => rows + ghost.Index);
        int[] columns = [.. edges.Select(edge => edge.To.Rank == Team.Rank ? edge.To.Index : ghosts[edge.To])];

        var builder = new SlicedBuilder(Lanes.RoundUp(rows + outward.Length));
        for (int start = 0, edge = 0; start < rows; start += Lanes.Count)
        {
            for (; edge < edges.Count && edges[edge].Row < start + Lanes.Count; edge++)
            {
                builder.Add(edges[edge].Row - start, columns[edge], edges[edge].Strength);
            }

            builder.CloseSlice();
        }

        (SlicedPattern pattern, double[] sums) = builder.Finish();
        for (int edge = 0; edge < edges.Count; edge++)
        {
            columns[edge] = pattern.SlotOf(edges[edge].Row, columns[edge]);
        }

        var stencil = new GhostExchange(ghosts.Select(ghost => (ghost.Value, ghost.Key)));
        return (new Graph(rows, [.. centres, .. outward.Select(edge => edge.Target)], pattern, stencil), sums, columns);
    }
}
