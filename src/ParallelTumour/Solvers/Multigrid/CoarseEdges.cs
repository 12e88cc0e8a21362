using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Vectors;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>An edge between two aggregates.</summary>
/// <param name="Row">The first one's place on the rank that will hold it.</param>
internal record struct CoarseEdge(int Row, Address To, double Strength);

/// <summary>An aggregate, by its place on the rank that will hold it.</summary>
internal readonly record struct Aggregate(Address Address, Point Centre);

/// <summary>
/// The edges that leave this rank's aggregates, in their order, and the fine edges that each one stands for.
/// </summary>
internal sealed class CoarseEdges
{
    /// <summary>Collective.</summary>
    /// <param name="first">Where the first of this rank's aggregates will be.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public CoarseEdges(Graph fine, double[] strengths, int[] aggregateOf, Point[] centres, Address first)
    {
        (Abroad, int[] ofGhosts) = OfGhosts(fine, aggregateOf, centres, first);
        int[] targetOf = [.. aggregateOf, .. ofGhosts];
        Point[] targets = [.. centres, .. Abroad.Select(aggregate => aggregate.Centre)];
        var members = new Incidence(centres.Length, aggregateOf, 1);
        var edges = new BlockList<CoarseEdge>();
        var shrink = new BlockList<double>();
        EdgeOfSlot = GC.AllocateUninitializedArray<int>(fine.Pattern.Slots);
        for (int slot = 0; slot < EdgeOfSlot.Length; slot++)
        {
            EdgeOfSlot[slot] = slot % Lanes.Count;
        }

        // The edges of the aggregate at hand, and the number of the last edge to each target.
        List<(int Target, double Strength, Point Reach)> open = [];
        int[] edgeTo = new int[targets.Length];
        for (int aggregate = 0; aggregate < centres.Length; aggregate++)
        {
            int start = Lanes.Count + edges.Count;
            foreach (int row in members[aggregate])
            {
                foreach ((int slot, int column) in fine.Pattern.Row(row))
                {
                    int target = targetOf[column];
                    if (target == aggregate)
                    {
                        continue;
                    }

                    if (edgeTo[target] < start)
                    {
                        edgeTo[target] = start + open.Count;
                        open.Add((target, 0, default));
                    }

                    EdgeOfSlot[slot] = edgeTo[target];
                    ref var edge = ref CollectionsMarshal.AsSpan(open)[edgeTo[target] - start];
                    double strength = Math.Abs(strengths[slot]);
                    edge.Strength += strength;
                    edge.Reach += strength * (fine.Positions[column] - fine.Positions[row]);
                }
            }

            foreach ((int target, double strength, Point reach) in CollectionsMarshal.AsSpan(open))
            {
                Address to =
                    target < centres.Length
                        ? first with
                        {
                            Index = first.Index + target,
                        }
                        : Abroad[target - centres.Length].Address;
                Point span = targets[target] - centres[aggregate];
                double ratio = reach.Dot(span) / (span.Dot(span) * strength);
                edges.Add(new CoarseEdge(first.Index + aggregate, to, strength));
                shrink.Add(double.IsFinite(ratio) ? Math.Clamp(ratio, 0.25, 1) : 1);
            }

            open.Clear();
        }

        All = edges.ToArray();
        Shrink = shrink.ToArray();
    }

    public CoarseEdge[] All { get; }

    /// <summary>The aggregates of other ranks that the edges reach.</summary>
    public Aggregate[] Abroad { get; }

    /// <summary>
    /// For each fine slot, eight more than the coarse edge that it adds to. A slot that adds to none has its lane here,
    /// so that a sum over the slots needs no test, and its waste does not queue up at one place.
    /// </summary>
    public int[] EdgeOfSlot { get; }

    /// <summary>
    /// Plain sums of weights are too stiff, because a function that is constant on aggregates makes its whole change
    /// across one fine edge. This ratio of the edges' lengths takes that out.
    /// </summary>
    public double[] Shrink { get; }

    /// <summary>The aggregates of the ghosts, and each ghost's among them, numbered after this rank's own.</summary>
    private static (Aggregate[], int[]) OfGhosts(Graph fine, int[] aggregateOf, Point[] centres, Address first)
    {
        if (Team.Size == 1)
        {
            return ([], []);
        }

        double[] field = fine.NewField();
        double[] ranks = AtGhosts(_ => first.Rank);
        double[] places = AtGhosts(aggregate => first.Index + aggregate);
        double[][] at = [.. Enumerable.Range(0, 3).Select(axis => AtGhosts(aggregate => centres[aggregate][axis]))];
        var numbers = new Dictionary<Address, int>();
        List<Aggregate> found = [];
        int[] ofGhosts = new int[ranks.Length];
        foreach (int ghost in fine.Pattern.ColumnsFrom(fine.Rows, fine.Positions.Length).Select(i => i - fine.Rows))
        {
            var address = new Address((int)ranks[ghost], (int)places[ghost]);
            if (numbers.TryAdd(address, centres.Length + found.Count))
            {
                found.Add(new Aggregate(address, new Point(at[0][ghost], at[1][ghost], at[2][ghost])));
            }

            ofGhosts[ghost] = numbers[address];
        }

        return ([.. found], ofGhosts);

        double[] AtGhosts(Func<int, double> fact)
        {
            for (int row = 0; row < fine.Rows; row++)
            {
                field[row] = fact(aggregateOf[row]);
            }

            fine.UpdateStencil(field);
            return field[fine.Rows..fine.Positions.Length];
        }
    }
}
