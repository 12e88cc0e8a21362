using System.Runtime.InteropServices;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// Carries vectors and operators between a graph and the graph of its aggregates: down by sums, up by copies. Going
/// down is collective where the fine graph is distributed and the coarse one is not.
/// </summary>
internal sealed class Transfer
{
    private readonly Graph fine;
    private readonly Graph coarse;
    private readonly int[] rowOf;
    private readonly bool gathers;

    // Each fine edge between aggregates, and the coarse edge that it adds to.
    private readonly (int Fine, int Coarse)[] crossings;

    // Plain sums of weights are too stiff, because a function that is constant on aggregates makes its whole change
    // across one fine edge. The ratio of the edges' lengths takes that out.
    private readonly double[] shrink;
    private double[]? freeWeights;

    /// <param name="rowOf">The coarse row of each fine vertex, ghosts included.</param>
    public Transfer(
        (Graph Graph, double[] Strengths) above,
        (Graph Graph, double[] Strengths) below,
        int[] rowOf,
        bool gathers
    )
    {
        fine = above.Graph;
        coarse = below.Graph;
        this.rowOf = rowOf;
        this.gathers = gathers;
        shrink = below.Graph.NewWeights();
        List<(int, int)> found = [];
        for (int row = 0; row < fine.Rows; row++)
        {
            foreach ((int slot, int column) in fine.Pattern.Row(row))
            {
                if (rowOf[row] != rowOf[column])
                {
                    int coarseSlot = coarse.Pattern.SlotOf(rowOf[row], rowOf[column]);
                    Point edge = fine.Positions[column] - fine.Positions[row];
                    Point span = coarse.Positions[rowOf[column]] - coarse.Positions[rowOf[row]];
                    shrink[coarseSlot] +=
                        Math.Abs(above.Strengths[slot])
                        * edge.Dot(span)
                        / (below.Strengths[coarseSlot] * span.Dot(span));
                    found.Add((slot, coarseSlot));
                }
            }
        }

        crossings = [.. found];
        Gather(shrink);
        shrink = Array.ConvertAll(shrink, factor => double.IsFinite(factor) ? Math.Clamp(factor, 0.25, 1) : 1);
    }

    /// <summary>Sums each aggregate's values, for fields laid end to end.</summary>
    public void Restrict(ReadOnlySpan<double> values, Span<double> sums, int fields = 1)
    {
        ReadOnlySpan<int> rows = rowOf.AsSpan(0, fine.Rows);
        sums.Clear();
        for (int field = 0; field < fields; field++)
        {
            ReadOnlySpan<double> from = values.Slice(field * fine.Length, rows.Length);
            Span<double> to = sums[(field * coarse.PaddedRows)..];
            for (int row = 0; row < rows.Length; row++)
            {
                to[rows[row]] += from[row];
            }
        }

        Gather(sums);
    }

    /// <summary>Adds each aggregate's value to its free members.</summary>
    public void Prolong(ReadOnlySpan<double> corrections, Span<double> values, double[]?[] freeOf)
    {
        ReadOnlySpan<int> rows = rowOf.AsSpan(0, fine.Rows);
        for (int field = 0; field < freeOf.Length; field++)
        {
            double[]? free = freeOf[field];
            ReadOnlySpan<double> from = corrections[(field * coarse.PaddedRows)..];
            Span<double> to = values.Slice(field * fine.Length, rows.Length);
            for (int row = 0; row < rows.Length; row++)
            {
                to[row] += free is null ? from[rows[row]] : free[row] * from[rows[row]];
            }
        }
    }

    /// <summary>The coarse weights of a diffusion, from the fine edges whose ends are both free.</summary>
    public void SumWeights(double[] weights, double[]? free, double[] sums)
    {
        weights = free is null ? weights : BetweenFree(weights, free);
        Array.Clear(sums);
        foreach ((int from, int to) in crossings)
        {
            sums[to] += weights[from];
        }

        Gather(sums);
        for (int slot = 0; slot < sums.Length; slot += Lanes.Count)
        {
            Lanes.Max(Lanes.Load(sums, slot) * Lanes.Load(shrink, slot), 0).Store(sums, slot);
        }
    }

    private double[] BetweenFree(double[] weights, double[] free)
    {
        freeWeights ??= fine.NewWeights();
        for (int row = 0; row < fine.PaddedRows; row += Lanes.Count)
        {
            for ((int group, int end) = fine.Pattern.Groups(row); group < end; group++)
            {
                Lanes bothFree =
                    Lanes.Load(free, row) * fine.Pattern.Fetch(group, ref MemoryMarshal.GetArrayDataReference(free));
                (bothFree * Lanes.Load(weights, group * Lanes.Count)).Store(freeWeights, group * Lanes.Count);
            }
        }

        return freeWeights;
    }

    private void Gather(Span<double> sums)
    {
        if (gathers)
        {
            Team.Sum(sums);
        }
    }
}
