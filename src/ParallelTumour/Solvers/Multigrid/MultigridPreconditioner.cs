using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using ParallelTumour.Elements;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// Preconditions a <see cref="BlockOperator"/> group by group, each with one multigrid cycle. A group is one field or two
/// consecutive ones, and sees the reactions of the groups before it. Every call is collective.
/// </summary>
internal sealed class MultigridPreconditioner : IDisposable
{
    private readonly BlockOperator system;
    private readonly Grid grid;
    private readonly (int[] Fields, Smoother Smoother, Level Cycle, double[] Free)[] groups;
    private readonly BlockOperator.Term[][] couplings;
    private readonly double[] right;

    /// <param name="definite">See <see cref="Level"/>.</param>
    public MultigridPreconditioner(P1Space space, BlockOperator system, int[][] fieldGroups, bool definite = true)
    {
        (this.system, grid) = (system, new Grid(space.Graph, space.Stiffness, space.Mesh.Dimension));
        right = new double[fieldGroups.Max(group => group.Length) * space.Graph.PaddedRows];
        groups = [.. from fields in fieldGroups
                     let smoother = SmootherOf(system, fields)
                     select (fields, smoother, new Level(grid, smoother, definite), space.Graph.NewField())];
        couplings = new BlockOperator.Term[system.Fields][];
        foreach ((int index, int[] fields) in fieldGroups.Index())
        {
            int[] earlier = [.. fieldGroups.Take(index).SelectMany(group => group)];
            Array.ForEach(fields, field => couplings[field] = Array.FindAll(system.TermsOf(field), term => !term.IsDiffusion && earlier.Contains(term.Field)));
        }
    }

    /// <summary>The diagonal block of a group. Not collective.</summary>
    public static Smoother SmootherOf(BlockOperator system, int[] fields)
    {
        double[][] weights = [.. fields.Select(field => system.Find(field, field, diffusion: true) is { Factor: 1 } term
            ? term.Values
            : throw new ArgumentException($"Equation {field} needs the diffusion of field {field}, with factor 1."))];
        double[][] reactions = [.. fields.SelectMany(
            _ => fields, (equation, field) => system.Find(equation, field, diffusion: false)?.Values ?? new double[system.Graph.PaddedRows])];
        return new Smoother(system.Graph, weights, reactions);
    }

    public void Refresh()
    {
        Graph graph = system.Graph;
        foreach ((int[] fields, Smoother smoother, Level cycle, double[] free) in groups)
        {
            double[] scales = system.Scales[fields[0]];
            for (int row = 0; row < graph.PaddedRows; row += Lanes.Count)
            {
                Lanes.IfPositive(Lanes.Load(scales, row), 1, 0).Store(free, row);
            }

            // The search is vectorised for integers only.
            graph.UpdateGhosts(free);
            smoother.Free = MemoryMarshal.Cast<double, long>(free.AsSpan(0, graph.Positions.Length)).Contains(0) ? free : null;
            cycle.Refresh();
        }
    }

    public void Apply(ReadOnlySpan<double> residual, Span<double> correction)
    {
        int rows = system.Graph.PaddedRows;
        foreach ((int[] fields, _, Level cycle, _) in groups)
        {
            foreach (int field in fields)
            {
                double[] scales = system.Scales[field];
                for (int row = 0; row < rows; row += Lanes.Count)
                {
                    Lanes scale = Lanes.Load(scales, row), b = Lanes.Load(residual, field * rows + row) / scale;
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

    public void Dispose() => grid.Dispose();
}
