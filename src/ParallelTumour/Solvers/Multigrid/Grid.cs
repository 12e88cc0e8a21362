using System.Runtime.CompilerServices;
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

    private static readonly ConditionalWeakTable<P1Space, Grid> OfSpaces = [];

    private (Grid Grid, Transfer Transfer)? below;
    private bool isCoarsened;

    public Graph Graph => graph;

    public long TotalRows => totalRows;

    /// <summary>How many ranks may hold rows.</summary>
    public long Ranks => (Team.Size + stride - 1) / stride;

    /// <summary>The finest grid of a space, which lives as long as the space does.</summary>
    public static Grid Of(P1Space space) =>
        OfSpaces.GetValue(space, key => new(key.Graph, key.Stiffness, key.Mesh.Dimension, key.Mesh.Halo.Total));

    /// <summary>
    /// Collective. The next coarser grid, which is made once, and the way there; or null if there is none.
    /// </summary>
    public (Grid Grid, Transfer Transfer)? Coarsen()
    {
        if (!isCoarsened)
        {
            below = NextCoarser();
            isCoarsened = true;
        }

        return below;
    }

    private (Grid, Transfer)? NextCoarser()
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
        Gathering? links = merges ? new Gathering(holder, edges.All.Length) : null;
        Gathering? abroad = merges ? new Gathering(holder, edges.Abroad.Length) : null;
        (Graph coarse, double[] sums, int[] slots) = Connect(
            rows?.Gather<Point>(centres) ?? centres,
            links?.Gather<CoarseEdge>(edges.All) ?? edges.All,
            abroad?.Gather<Aggregate>(edges.Abroad) ?? edges.Abroad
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
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (Graph, double[] Strengths, int[] Slots) Connect(
        Point[] centres,
        CoarseEdge[] edges,
        Aggregate[] abroad
    )
    {
        int rows = centres.Length;
        int rank = Team.Rank;
        Aggregate[] outward =
        [
            .. abroad
                .Where(aggregate => aggregate.Address.Rank != rank)
                .DistinctBy(aggregate => aggregate.Address)
                .OrderBy(aggregate => aggregate.Address.Rank)
                .ThenBy(aggregate => aggregate.Address.Index),
        ];
        Dictionary<Address, int> ghosts = outward
            .Index()
            .ToDictionary(ghost => ghost.Item.Address, ghost => rows + ghost.Index);
        var builder = new SlicedBuilder(Lanes.RoundUp(rows + outward.Length), keepsValues: false);
        int[] slots = new int[edges.Length];
        for (int start = 0, edge = 0; start < rows; start += Lanes.Count)
        {
            // An edge's value is its number, counted from 1, which tells afterwards where it went.
            for (; edge < edges.Length && edges[edge].Row < start + Lanes.Count; edge++)
            {
                Address to = edges[edge].To;
                builder.AddNew(edges[edge].Row - start, to.Rank == rank ? to.Index : ghosts[to], edge + 1);
            }

            int slot = builder.Slots;
            foreach (double number in builder.CloseSlice())
            {
                if (number > 0)
                {
                    slots[(int)number - 1] = slot;
                }

                slot++;
            }
        }

        SlicedPattern pattern = builder.Finish().Pattern;
        double[] sums = new double[pattern.Slots];
        for (int edge = 0; edge < edges.Length; edge++)
        {
            sums[slots[edge]] = edges[edge].Strength;
        }

        var stencil = new GhostExchange(ghosts.Select(ghost => (ghost.Value, ghost.Key)));
        return (
            new Graph(rows, [.. centres, .. outward.Select(aggregate => aggregate.Centre)], pattern, stencil),
            sums,
            slots
        );
    }
}
