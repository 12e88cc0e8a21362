using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>An edge between two aggregates.</summary>
/// <param name="Row">The first one's place on the rank that will hold it.</param>
/// <param name="Target">The centre of the other.</param>
internal record struct CoarseEdge(int Row, Address To, Point Target, double Strength);

/// <summary>
/// The edges that leave this rank's aggregates, in their order, and the fine edges that each one stands for.
/// </summary>
internal sealed class CoarseEdges
{
    /// <summary>Collective.</summary>
    /// <param name="first">Where the first of this rank's aggregates will be.</param>
    public CoarseEdges(Graph fine, double[] strengths, int[] aggregateOf, Point[] centres, Address first)
    {
        (Address Address, Point Centre)[] ghosts = OfGhosts(fine, aggregateOf, centres, first);
        var members = new Incidence(centres.Length, aggregateOf, 1);
        Crossings = new (int, int)[CountCrossings(fine, aggregateOf)];

        // Lists would leave garbage as large as the fine operator. Pages that are never written take no memory.
        CoarseEdge[] edges = GC.AllocateUninitializedArray<CoarseEdge>(Crossings.Length);
        double[] reaches = GC.AllocateUninitializedArray<double>(Crossings.Length);
        int count = 0;
        int crossed = 0;
        for (int aggregate = 0; aggregate < centres.Length; aggregate++)
        {
            int start = count;
            foreach (int row in members[aggregate])
            {
                foreach ((int slot, int column) in fine.Pattern.Row(row))
                {
                    if (!Crosses(fine, aggregateOf, row, column))
                    {
                        continue;
                    }

                    (Address to, Point target) =
                        column < fine.Rows
                            ? (first with { Index = first.Index + aggregateOf[column] }, centres[aggregateOf[column]])
                            : ghosts[column - fine.Rows];
                    int edge = Find(edges.AsSpan(0, count), start, to);
                    if (edge == count)
                    {
                        edges[count] = new CoarseEdge(first.Index + aggregate, to, target, 0);
                        reaches[count++] = 0;
                    }

                    Point span = target - centres[aggregate];
                    double strength = Math.Abs(strengths[slot]);
                    edges[edge].Strength += strength;
                    reaches[edge] +=
                        strength * (fine.Positions[column] - fine.Positions[row]).Dot(span) / span.Dot(span);
                    Crossings[crossed++] = (slot, edge);
                }
            }
        }

        All = new ArraySegment<CoarseEdge>(edges, 0, count);
        Shrink = new double[Lanes.RoundUp(count)];
        for (int edge = 0; edge < count; edge++)
        {
            double ratio = reaches[edge] / edges[edge].Strength;
            Shrink[edge] = double.IsFinite(ratio) ? Math.Clamp(ratio, 0.25, 1) : 1;
        }
    }

    public ArraySegment<CoarseEdge> All { get; }

    /// <summary>The slot of each fine edge between aggregates, and the coarse edge that it adds to.</summary>
    public (int Slot, int Edge)[] Crossings { get; }

    /// <summary>
    /// Plain sums of weights are too stiff, because a function that is constant on aggregates makes its whole change
    /// across one fine edge. This ratio of the edges' lengths takes that out. It is padded to whole lanes.
    /// </summary>
    public double[] Shrink { get; }

    private static bool Crosses(Graph fine, int[] aggregateOf, int row, int column) =>
        column >= fine.Rows || aggregateOf[column] != aggregateOf[row];

    private static int CountCrossings(Graph fine, int[] aggregateOf)
    {
        int count = 0;
        for (int row = 0; row < fine.Rows; row++)
        {
            foreach ((_, int column) in fine.Pattern.Row(row))
            {
                count += Crosses(fine, aggregateOf, row, column) ? 1 : 0;
            }
        }

        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Find(ReadOnlySpan<CoarseEdge> edges, int from, Address to)
    {
        while (from < edges.Length && (edges[from].To.Index != to.Index || edges[from].To.Rank != to.Rank))
        {
            from++;
        }

        return from;
    }

    /// <summary>The aggregate of each ghost that an edge reaches.</summary>
    private static (Address, Point)[] OfGhosts(Graph fine, int[] aggregateOf, Point[] centres, Address first)
    {
        int length = fine.Length;
        double[] facts = new double[Team.Size > 1 ? 5 * length : 0];
        if (facts.Length > 0)
        {
            for (int row = 0; row < fine.Rows; row++)
            {
                facts[row] = first.Rank;
                facts[length + row] = first.Index + aggregateOf[row];
                (facts[2 * length + row], facts[3 * length + row], facts[4 * length + row]) = centres[aggregateOf[row]];
            }

            fine.UpdateStencil(facts);
        }

        return
        [
            .. Enumerable
                .Range(fine.Rows, fine.Positions.Length - fine.Rows)
                .Select(ghost =>
                    (
                        new Address((int)facts[ghost], (int)facts[length + ghost]),
                        new Point(facts[2 * length + ghost], facts[3 * length + ghost], facts[4 * length + ghost])
                    )
                ),
        ];
    }
}
