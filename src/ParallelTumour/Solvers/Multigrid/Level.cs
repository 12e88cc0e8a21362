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
    private const double Mild = 3;

    private static readonly double[] Two = Chebyshev(2, 0.4);
    private static readonly double[] Three = Chebyshev(3, 0.3);
    private static readonly double[] Five = Chebyshev(5, 0.25);

    private readonly Smoother smoother = smoother;
    private readonly Graph graph = grid.Graph;
    private readonly double[] right = new double[depth == 0 ? 0 : smoother.Fields * grid.Graph.PaddedRows];
    private readonly double[] correction = new double[depth == 0 ? 0 : smoother.Fields * grid.Graph.PaddedRows];
    private double[] x = new double[smoother.Fields * grid.Graph.Length];
    private double[] spare = new double[smoother.Fields * grid.Graph.Length];
    private Level? coarser;
    private bool needsCoarser;

    /// <summary>
    /// The dampings of the sweeps around the coarse correction. That correction jumps between aggregates, the more
    /// sharply the finer the mesh, so on the finest grid more sweeps cost less than the iterations that they save.
    /// </summary>
    private (double[] Before, double[] After) Dampings =>
        depth > 0 || !needsCoarser ? (Two, Two)
        : definite ? (Three, Three)
        : (Two, Five);

    /// <summary>Follows a change of the coefficients.</summary>
    public void Refresh()
    {
        double dominance = smoother.Refresh();
        needsCoarser = graph.Halo is null ? dominance > Mild && graph.Pattern.Slots > 0 : Team.Max(dominance) > Mild;
        if (needsCoarser)
        {
            Graph below = grid.Coarsen().Grid.Graph;
            coarser ??= NewCoarser(below);
            SumCoefficients(grid.Coarsen().Transfer, coarser.smoother);
            coarser.Refresh();
        }
    }

    /// <summary>One cycle from zero: an approximation of A⁻¹ b. The fields' padded rows lie end to end.</summary>
    public void Cycle(ReadOnlySpan<double> b, Span<double> result) => Cycle(b, result, fromZero: true);

    /// <summary>
    /// Dampings that make so many sweeps the best for Jacobi's rough eigenvalues, from <paramref name="lowest"/> up to
    /// 2.
    /// </summary>
    private static double[] Chebyshev(int sweeps, double lowest) =>
        [
            .. Enumerable
                .Range(0, sweeps)
                .Select(i => 2 / (2 + lowest + (2 - lowest) * Math.Cos(Math.PI * (i + 0.5) / sweeps))),
        ];

    private void Cycle(ReadOnlySpan<double> b, Span<double> result, bool fromZero)
    {
        (double[] before, double[] after) = Dampings;
        if (fromZero)
        {
            smoother.Start(before[0], b, x);
        }
        else
        {
            for (int field = 0; field < smoother.Fields; field++)
            {
                result.Slice(field * graph.PaddedRows, graph.PaddedRows).CopyTo(x.AsSpan(field * graph.Length));
            }
        }

        Smooth(before.AsSpan(fromZero ? 1 : 0), b);
        if (needsCoarser)
        {
            graph.UpdateGhosts(x);
            smoother.Defect(b, x, spare);
            grid.Coarsen().Transfer.Restrict(spare, coarser!.right, smoother.Fields);
            coarser.Cycle(coarser.right, coarser.correction);
            if (!definite && coarser.needsCoarser && depth % 2 == 1)
            {
                coarser.Cycle(coarser.right, coarser.correction, fromZero: false);
            }

            grid.Coarsen().Transfer.Prolong(coarser.correction, x, smoother.Free);
        }

        Smooth(after.AsSpan(1), b);
        Sweep(after[0], b, result);
    }

    private Level NewCoarser(Graph below) =>
        new(
            grid.Coarsen().Grid,
            new Smoother(
                below,
                [.. smoother.Weights.Select(_ => below.NewWeights())],
                [.. smoother.Reactions.Select(_ => new double[below.PaddedRows])]
            ),
            definite,
            depth + 1
        );

    private void Smooth(ReadOnlySpan<double> dampings, ReadOnlySpan<double> b)
    {
        foreach (double damping in dampings)
        {
            Sweep(damping, b, spare);
            (x, spare) = (spare, x);
        }
    }

    private void Sweep(double damping, ReadOnlySpan<double> b, Span<double> next)
    {
        graph.UpdateGhosts(x);
        smoother.Sweep(damping, b, x, next);
    }

    private void SumCoefficients(Transfer below, Smoother sums)
    {
        for (int i = 0; i < sums.Reactions.Length; i++)
        {
            (int equation, int field) = Math.DivRem(i, smoother.Fields);
            below.Restrict(FreePart(smoother.Reactions[i], equation, field), sums.Reactions[i]);
        }

        for (int field = 0; field < smoother.Fields; field++)
        {
            below.SumWeights(smoother.Weights[field], smoother.Free[field], sums.Weights[field]);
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
            Lanes leak = equation == field ? Lanes.Max(graph.Flux(row, smoother.Weights[field], rows), 0) : 0;
            Lanes free = (rows is null ? 1 : Lanes.Load(rows, row)) * (columns is null ? 1 : Lanes.Load(columns, row));
            (free * (Lanes.Load(reaction, row) + leak)).Store(x, row);
        }

        return x;
    }
}
