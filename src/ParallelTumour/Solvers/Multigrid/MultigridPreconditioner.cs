using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using ParallelTumour.Elements;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// Preconditions a <see cref="BlockOperator"/> group by group, each with one multigrid cycle. A group is one field or
/// two consecutive ones, and sees the reactions of the groups before it. Every call is collective.
/// </summary>
internal sealed class MultigridPreconditioner : IPreconditioner
{
    private readonly BlockOperator system;

    private readonly (int[] Fields, Smoother Smoother, Level Cycle)[] groups;
    private readonly List<TermSum> sums = [];
    private readonly double[]?[] free;
    private readonly BlockOperator.Term[][] couplings;
    private readonly double[] right;

    /// <param name="definite">See <see cref="Level"/>.</param>
    public MultigridPreconditioner(P1Space space, BlockOperator system, int[][] fieldGroups, bool definite = true)
        : this(Grid.Of(space), system, fieldGroups, definite) { }

    public MultigridPreconditioner(Grid grid, BlockOperator system, int[][] fieldGroups, bool definite = true)
    {
        CheckGroups(fieldGroups, system.Fields);
        free = new double[system.Fields][];
        this.system = system;

        // Most operators need it, and its garbage is best made before the solver's vectors take their memory.
        grid.Coarsen();
        right = new double[fieldGroups.Max(group => group.Length) * system.Graph.PaddedRows];
        groups =
        [
            .. from fields in fieldGroups
            let smoother = SmootherOf(system, fields, sums)
            select (
                fields,
                smoother,
                new Level(grid, smoother, definite) { IsolatesFixedRows = system.IsolatesFixedRows }
            ),
        ];
        couplings = new BlockOperator.Term[system.Fields][];
        foreach ((int index, int[] fields) in fieldGroups.Index())
        {
            int[] earlier = [.. fieldGroups.Take(index).SelectMany(group => group)];
            Array.ForEach(fields, field =>
                couplings[field] = Array.FindAll(system.TermsOf(field), term =>
                    !term.IsDiffusion && earlier.Contains(term.Field)
                )
            );
        }
    }

    /// <summary>The diagonal block of a group. Not collective.</summary>
    /// <param name="sums">Gains what must be refreshed before the smoother is.</param>
    public static Smoother SmootherOf(BlockOperator system, int[] fields, List<TermSum> sums)
    {
        TermSum[] weights = [.. fields.Select(field => system.Sum(field, field, diffusion: true))];
        TermSum[] reactions =
        [
            .. fields.SelectMany(_ => fields, (equation, field) => system.Sum(equation, field, diffusion: false)),
        ];
        sums.AddRange([.. weights, .. reactions]);
        return Smoother.Of(
            system.Graph,
            [.. weights.Select(sum => sum.Values)],
            [.. reactions.Select(sum => sum.Values)]
        );
    }

    public void Refresh()
    {
        sums.ForEach(sum => sum.Refresh());
        Span<double> marks = system.Workspace;
        MarkFree(marks);
        foreach ((int[] fields, Smoother smoother, Level cycle) in groups)
        {
            for (int i = 0; i < fields.Length; i++)
            {
                smoother.Free[i] = FreeOf(fields[i], marks);
            }

            cycle.Refresh();
        }
    }

    public void Apply(ReadOnlySpan<double> residual, Span<double> correction)
    {
        int rows = system.Graph.PaddedRows;
        foreach ((int[] fields, _, Level cycle) in groups)
        {
            foreach (int field in fields)
            {
                double[] scales = system.Scales[field];
                for (int row = 0; row < rows; row += Lanes.Count)
                {
                    Lanes scale = Lanes.Load(scales, row);
                    Lanes b = Lanes.Load(residual, field * rows + row) / scale;
                    foreach (BlockOperator.Term term in couplings[field])
                    {
                        b -= Lanes.Load(term.Values, row) * Lanes.Load(correction, term.Field * rows + row);
                    }

                    Lanes.IfPositive(scale, b, 0).Store(right, (field - fields[0]) * rows + row);
                }
            }

            Span<double> result = correction.Slice(fields[0] * rows, fields.Length * rows);
            cycle.Cycle(right.AsSpan(0, result.Length), result);
        }

        for (int field = 0; field < system.Fields; field++)
        {
            // The last lanes hold copies of ghosts, which are no part of the vector.
            Span<double> part = correction.Slice(field * rows, rows);
            part[system.Graph.Rows..].Clear();
            if (system.Gains[field] is { } gain)
            {
                TensorPrimitives.Divide(part, gain, part);
            }
        }
    }

    public void Dispose() { }

    private static void CheckGroups(int[][] groups, int fields)
    {
        if (
            Array.Find(groups, group =>
                group is not [_] && (group is not [var first, var second] || second != first + 1)
            ) is
            { } odd
        )
        {
            throw new ArgumentException(
                $"A group is one field or two consecutive ones, found [{string.Join(", ", odd)}].",
                nameof(groups)
            );
        }

        if (!groups.SelectMany(group => group).Order().SequenceEqual(Enumerable.Range(0, fields)))
        {
            throw new ArgumentException(
                $"Each of the fields 0 to {fields - 1} must be in exactly one group.",
                nameof(groups)
            );
        }
    }

    private void MarkFree(Span<double> allFree)
    {
        Graph graph = system.Graph;
        for (int field = 0; field < system.Fields; field++)
        {
            Span<double> marks = allFree.Slice(field * graph.Length, graph.Length);
            for (int row = 0; row < graph.PaddedRows; row += Lanes.Count)
            {
                Lanes.IfPositive(Lanes.Load(system.Scales[field], row), 1, 0).Store(marks, row);
            }

            marks[graph.Rows..].Fill(1);
        }

        graph.UpdateStencil(allFree);
    }

    /// <summary>
    /// 1 where a field is free and 0 where it is fixed, with ghosts; or null if this rank sees none fixed.
    /// </summary>
    private double[]? FreeOf(int field, ReadOnlySpan<double> allFree)
    {
        // The search is vectorised for integers only.
        ReadOnlySpan<double> marks = allFree.Slice(field * system.Graph.Length, system.Graph.Length);
        if (!MemoryMarshal.Cast<double, long>(marks).Contains(0))
        {
            return null;
        }

        marks.CopyTo(free[field] ??= system.Graph.NewField());
        return free[field];
    }
}
