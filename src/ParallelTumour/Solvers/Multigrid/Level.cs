using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// An operator on one grid, and the multigrid cycle from there down. A coarse operator has the form of the fine one,
/// with summed coefficients, so following a change costs one pass. Every call is collective.
/// </summary>
/// <param name="definite">
/// Whether the cycle must be symmetric and positive definite, as for conjugate gradients. A V-cycle always is. A second
/// visit to every other level saves iterations on deep hierarchies, but changes sign where a coarse operator corrects
/// over twice too much.
/// </param>
internal sealed class Level(Grid grid, Smoother smoother, bool definite, int depth = 0)
{
    // Where diffusion outweighs reaction by less than this, sweeps suffice.
    private const double WeakDiffusion = 3;

    private const int DeepestSharedRevisit = 3;

    private const int MostLevels = 64;

    private readonly Grid grid = grid;
    private readonly Smoother smoother =
        depth > 0 || HasManyNeighbours(grid, smoother, definite) ? smoother.WithFrozenGhosts() : smoother;
    private readonly Sweeps withCoarser =
        depth > 0 ? Sweeps.Coarse
        : definite ? Sweeps.Symmetric
        : Sweeps.Unsymmetric(run: HasManyNeighbours(grid, smoother, definite) ? 3 : 1);
    private readonly Graph graph = grid.Graph;
    private readonly double[] right = new double[depth == 0 ? 0 : smoother.Fields * grid.Graph.PaddedRows];
    private readonly double[] correction = new double[depth == 0 ? 0 : smoother.Fields * grid.Graph.PaddedRows];
    private double[] x = new double[smoother.Fields * grid.Graph.Length];
    private double[] spare = new double[smoother.Fields * grid.Graph.Length];
    private (Level Level, Transfer Transfer)? coarser;
    private bool needsCoarser;

    /// <inheritdoc cref="BlockOperator.IsolatesFixedRows"/>
    public bool IsolatesFixedRows { get; init; }

    private Sweeps Plan => needsCoarser || depth > 0 ? withCoarser : Sweeps.Alone;

    /// <summary>Follows a change of the coefficients, with one reduction unless the hierarchy must grow.</summary>
    public void Refresh()
    {
        Span<double> dominance = stackalloc double[MostLevels];
        int levels = RefreshDown(dominance);
        Team.Max(dominance[..levels]);

        Level level = this;
        int last = 0;
        for (; last < levels - 1 && dominance[last] > WeakDiffusion; last++)
        {
            level = level.coarser!.Value.Level;
        }

        level.needsCoarser = dominance[last] > WeakDiffusion && level.Deepen();
    }

    /// <summary>One cycle from zero: an approximation of A⁻¹ b. The fields' padded rows lie end to end.</summary>
    public void Cycle(ReadOnlySpan<double> b, Span<double> result)
    {
        smoother.Start(Plan.First, b, x);
        for (int field = 0; field < smoother.Fields; field++)
        {
            GhostsOf(x, field).Clear();
        }

        Smooth(Plan.WithFirst);
        Finish(result);
    }

    /// <summary>
    /// Whether the finest grid, too, sweeps with stale ghosts. That pays only where a rank has many neighbours, and it
    /// would cost conjugate gradients, or a pair of fields, a quarter more iterations.
    /// </summary>
    private static bool HasManyNeighbours(Grid grid, Smoother smoother, bool definite) =>
        grid.Ranks > 8 && !definite && smoother.Fields == 1;

    /// <summary>
    /// Second visits must not multiply the work where coarsening is slow, nor the messages of deep levels.
    /// </summary>
    private bool Revisits(Level below) =>
        !definite
        && depth % 2 == 1
        && below.needsCoarser
        && 2 * below.grid.TotalRows <= grid.TotalRows
        && (depth <= DeepestSharedRevisit || below.grid.Ranks == 1);

    /// <summary>Another cycle for the same right side, from the last one's result.</summary>
    private void Revisit(Span<double> result)
    {
        for (int field = 0; field < smoother.Fields; field++)
        {
            result.Slice(field * graph.PaddedRows, graph.Rows).CopyTo(x.AsSpan(field * graph.Length));
        }

        Smooth([Plan.First]);
        Smooth(Plan.WithFirst);
        Finish(result);
    }

    /// <summary>All of a cycle but its first run of sweeps.</summary>
    private void Finish(Span<double> result)
    {
        foreach (double[] run in Plan.Before)
        {
            graph.UpdateStencil(x);
            Smooth(run);
        }

        if (needsCoarser && coarser is var (below, transfer))
        {
            graph.UpdateStencil(x);
            smoother.Defect(x, spare);
            transfer.Restrict(spare, below.right, smoother.Fields);
            below.Cycle(below.right, below.correction);
            if (Revisits(below))
            {
                below.Revisit(below.correction);
            }

            transfer.Prolong(below.correction, x, smoother.Free);
        }

        double[][] after = Plan.After;
        foreach (double[] run in after.AsSpan(..^1))
        {
            graph.UpdateStencil(x);
            Smooth(run);
        }

        graph.UpdateStencil(x);
        Smooth(after[^1].AsSpan(..^1));
        smoother.Sweep(after[^1][^1], x, result);
    }

    private void Smooth(ReadOnlySpan<double> dampings)
    {
        for (int field = 0; field < smoother.Fields; field++)
        {
            GhostsOf(x, field).CopyTo(GhostsOf(spare, field));
        }

        foreach (double damping in dampings)
        {
            smoother.Sweep(damping, x, spare);
            (x, spare) = (spare, x);
        }
    }

    private Span<double> GhostsOf(double[] fields, int field) =>
        fields.AsSpan(field * graph.Length + graph.Rows, graph.Length - graph.Rows);

    /// <summary>
    /// Refreshes the levels that were needed last time, notes this rank's dominance on each, and counts them.
    /// </summary>
    private int RefreshDown(Span<double> dominance)
    {
        dominance[0] = smoother.Refresh();
        if (!needsCoarser)
        {
            return 1;
        }

        SumCoefficients();
        return 1 + coarser!.Value.Level.RefreshDown(dominance[1..]);
    }

    /// <summary>Puts the next level to use, and returns false if there can be none.</summary>
    private bool Deepen()
    {
        if (depth + 1 == MostLevels || grid.Coarsen() is not var (below, transfer))
        {
            return false;
        }

        coarser ??= (NewLevel(below), transfer);
        SumCoefficients();
        coarser.Value.Level.Refresh();
        return true;
    }

    private Level NewLevel(Grid below)
    {
        double[][] weights = [.. smoother.Weights.Select(_ => below.Graph.NewWeights())];
        double[][] reactions = [.. smoother.Reactions.Select(_ => new double[below.Graph.PaddedRows])];
        return new Level(below, Smoother.Of(below.Graph, weights, reactions), definite, depth + 1);
    }

    private void SumCoefficients()
    {
        (Level below, Transfer transfer) = coarser!.Value;
        Smoother sums = below.smoother;
        for (int i = 0; i < sums.Reactions.Length; i++)
        {
            (int equation, int field) = Math.DivRem(i, smoother.Fields);
            transfer.Restrict(FreePart(smoother.Reactions[i], equation, field), sums.Reactions[i]);
        }

        for (int field = 0; field < smoother.Fields; field++)
        {
            transfer.SumWeights(smoother.Weights[field], smoother.Free[field], IsolatesFixedRows, sums.Weights[field]);
        }
    }

    /// <summary>
    /// A reaction between free unknowns. An edge to a fixed row acts on its free end like a reaction too.
    /// </summary>
    private double[] FreePart(double[] reaction, int equation, int field)
    {
        double[]? rows = smoother.Free[equation];
        double[]? columns = smoother.Free[field];
        if (rows is null && columns is null)
        {
            return reaction;
        }

        for (int row = 0; row < graph.PaddedRows; row += Lanes.Count)
        {
            Lanes free = (rows is null ? 1 : Lanes.Load(rows, row)) * (columns is null ? 1 : Lanes.Load(columns, row));
            bool mayLeak = equation == field && !IsolatesFixedRows && Lanes.AnyPositive(free);
            Lanes leak = mayLeak ? Lanes.Max(graph.Flux(row, smoother.Weights[field], rows), 0) : 0;
            (free * (Lanes.Load(reaction, row) + leak)).Store(x, row);
        }

        return x;
    }
}
