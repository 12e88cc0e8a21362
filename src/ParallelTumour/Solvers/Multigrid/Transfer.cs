using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Elements;
using ParallelTumour.Vectors;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// Carries vectors and operators between a graph and the graph of its aggregates: down by sums, up by copies. Every
/// call is collective, since the aggregates may live on another rank.
/// </summary>
internal sealed class Transfer
{
    private const int MostFields = 2;

    private readonly Graph fine;
    private readonly Graph coarse;
    private readonly int[] aggregateOf;
    private readonly int[] edgeOfSlot;
    private readonly double[] shrink;
    private readonly int[] slots;
    private readonly (Gathering Rows, Gathering Edges)? moves;
    private readonly double[] edgeSums;

    // Values on their way to or from the rank that holds the aggregates: this rank's, and those that it holds.
    private readonly double[] own = [];
    private readonly double[] held = [];
    private readonly double[] interleaved = [];

    /// <param name="slots">The slot of each edge that this rank holds.</param>
    /// <param name="moves">Null if the aggregates stay where their members are.</param>
    public Transfer(
        Graph fine,
        Graph coarse,
        int[] aggregateOf,
        CoarseEdges edges,
        int[] slots,
        (Gathering Rows, Gathering Edges)? moves
    )
    {
        this.fine = fine;
        this.coarse = coarse;
        this.aggregateOf = aggregateOf;
        this.slots = slots;
        this.moves = moves;
        edgeOfSlot = edges.EdgeOfSlot;
        shrink = edges.Shrink;
        edgeSums = new double[Lanes.Count + shrink.Length];
        if (moves is var (rows, links))
        {
            own = new double[MostFields * rows.Own];
            interleaved = new double[own.Length];
            held = new double[Math.Max(MostFields * rows.Held, links.Held)];
        }
    }

    /// <summary>Sums each aggregate's values, for fields laid end to end.</summary>
    public void Restrict(ReadOnlySpan<double> values, Span<double> sums, int fields = 1)
    {
        if (moves is not var (rows, _))
        {
            Sum(values, sums, coarse.PaddedRows, fields);
            return;
        }

        Sum(values, own, rows.Own, fields);
        Copy(rows.Own, fields, own, (1, rows.Own), interleaved, (fields, 1));
        rows.Gather<double>(interleaved, held, fields);
        Copy(rows.Held, fields, held, (fields, 1), sums, (1, coarse.PaddedRows));
    }

    /// <summary>Adds each aggregate's value to its free members.</summary>
    public void Prolong(ReadOnlySpan<double> corrections, Span<double> values, double[]?[] free)
    {
        if (moves is not var (rows, _))
        {
            Spread(corrections, coarse.PaddedRows, values, free);
            return;
        }

        int fields = free.Length;
        Copy(rows.Held, fields, corrections, (1, coarse.PaddedRows), held, (fields, 1));
        rows.Scatter(held, interleaved, fields);
        Copy(rows.Own, fields, interleaved, (fields, 1), own, (1, rows.Own));
        Spread(own, rows.Own, values, free);
    }

    /// <summary>The coarse weights of a diffusion, from the fine edges whose ends are both free.</summary>
    /// <param name="areIsolated">Whether those are all that have a weight.</param>
    public void SumWeights(double[] weights, double[]? free, bool areIsolated, double[] sums)
    {
        Array.Clear(edgeSums);
        AddToEdges(weights, free, areIsolated);
        Span<double> edges = edgeSums.AsSpan(Lanes.Count);
        TensorPrimitives.Multiply(edges, shrink, edges);
        TensorPrimitives.Max(edges, 0, edges);
        if (moves is var (_, links))
        {
            links.Gather<double>(edges, held, width: 1);
            edges = held;
        }

        int[] places = slots;
        for (int edge = 0; edge < places.Length; edge++)
        {
            sums[places[edge]] = edges[edge];
        }
    }

    /// <summary>Copies between two layouts, each given by its steps to the next row and to the next field.</summary>
    private static void Copy(
        int rows,
        int fields,
        ReadOnlySpan<double> from,
        (int Row, int Field) read,
        Span<double> to,
        (int Row, int Field) write
    )
    {
        for (int field = 0; field < fields; field++)
        {
            for (int row = 0; row < rows; row++)
            {
                to[row * write.Row + field * write.Field] = from[row * read.Row + field * read.Field];
            }
        }
    }

    private void Sum(ReadOnlySpan<double> values, Span<double> sums, int stride, int fields)
    {
        ReadOnlySpan<int> rows = aggregateOf;
        sums.Clear();
        for (int field = 0; field < fields; field++)
        {
            ReadOnlySpan<double> from = values.Slice(field * fine.Length, rows.Length);
            Span<double> to = sums[(field * stride)..];
            for (int row = 0; row < rows.Length; row++)
            {
                to[rows[row]] += from[row];
            }
        }
    }

    private void Spread(ReadOnlySpan<double> corrections, int stride, Span<double> values, double[]?[] freeOf)
    {
        ReadOnlySpan<int> rows = aggregateOf;
        for (int field = 0; field < freeOf.Length; field++)
        {
            double[]? free = freeOf[field];
            ReadOnlySpan<double> from = corrections[(field * stride)..];
            Span<double> to = values.Slice(field * fine.Length, rows.Length);
            for (int row = 0; row < rows.Length; row++)
            {
                to[row] += free is null ? from[rows[row]] : free[row] * from[rows[row]];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddToEdges(double[] weights, double[]? free, bool areIsolated)
    {
        SlicedPattern pattern = fine.Pattern;
        ref double sums = ref MemoryMarshal.GetArrayDataReference(edgeSums);
        ref double marks = ref Unchecked.Origin(free, free is null ? 0 : fine.Length);
        for (int row = 0; row < fine.PaddedRows; row += Lanes.Count)
        {
            Lanes isFree = free is null ? 1 : Lanes.Load(free, row);
            for ((int group, int end) = Lanes.AnyPositive(isFree) ? pattern.Groups(row) : default; group < end; group++)
            {
                Lanes weight = Lanes.Load(weights, group * Lanes.Count);
                weight = free is null || areIsolated ? weight : isFree * pattern.Fetch(group, ref marks) * weight;
                Unchecked.ScatterAdd(ref sums, ref edgeOfSlot[group * Lanes.Count], weight);
            }
        }
    }
}
