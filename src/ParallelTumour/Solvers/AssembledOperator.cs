using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Petsc;

namespace ParallelTumour.Solvers;

/// <summary>
/// A <see cref="BlockOperator"/> as a sparse matrix, for direct solvers and PETSc's own preconditioners.
/// </summary>
internal sealed class AssembledOperator
{
    private readonly BlockOperator system;
    private readonly double[] free;
    private readonly double[] columnFactors;
    private readonly double[] values;

    /// <summary>Collective.</summary>
    private AssembledOperator(BlockOperator system)
    {
        long first = Team.Offset(system.Rows);
        this.system = system;
        double[] numbers = system
            .WithGhosts([.. Enumerable.Range(0, system.Rows).Select(row => (double)(first + row))])
            .ToArray();
        free = new double[system.Rows];
        columnFactors = new double[numbers.Length];

        List<long> rows = [];
        List<long> columns = [];
        Visit(
            (row, column, _) =>
            {
                rows.Add(first + row);
                columns.Add(column < 0 ? first + row : (long)numbers[column]);
            }
        );
        values = new double[rows.Count];
        Matrix = new SparseMatrix(system.Rows, [.. rows], [.. columns]);
    }

    private SparseMatrix Matrix { get; }

    /// <summary>Collective. The caller disposes the matrix.</summary>
    public static AssembledMatrix Of(BlockOperator system)
    {
        var assembled = new AssembledOperator(system);
        return new AssembledMatrix(assembled.Matrix, assembled.Refresh);
    }

    /// <summary>Collective.</summary>
    private void Refresh()
    {
        // The columns of fixed unknowns go too, which keeps a symmetric operator symmetric.
        for (int field = 0, rows = system.Graph.PaddedRows; field < system.Fields; field++)
        {
            for (int row = 0; row < rows; row += Lanes.Count)
            {
                Lanes.IfPositive(Lanes.Load(system.Scales[field], row), 1, 0).Store(free, field * rows + row);
            }
        }

        system.WithGhosts(free, timesGains: true).CopyTo(columnFactors);
        int next = 0;
        Visit((_, column, value) => values[next++] = column < 0 ? value : value * columnFactors[column]);
        Matrix.Set(values);
    }

    /// <summary>
    /// Gives each entry's row in a vector, its column in the fields with ghosts or -1 for the diagonal, and its value.
    /// </summary>
    private void Visit(Action<int, int, double> entry)
    {
        Graph graph = system.Graph;
        for (int row = 0; row < system.Rows; row++)
        {
            (int equation, int vertex) = Math.DivRem(row, graph.PaddedRows);
            double scale = vertex < graph.Rows ? system.Scales[equation][vertex] : 0;
            entry(row, -1, scale == 0 ? 1 : 0);
            foreach (BlockOperator.Term term in vertex < graph.Rows ? system.TermsOf(equation) : [])
            {
                double own = term.IsDiffusion ? 0 : term.Values[vertex];
                if (term.IsDiffusion)
                {
                    foreach ((int slot, int neighbour) in graph.Pattern.Row(vertex))
                    {
                        own += term.Values[slot];
                        entry(row, term.Field * graph.Length + neighbour, -scale * term.Factor * term.Values[slot]);
                    }
                }

                entry(row, term.Field * graph.Length + vertex, scale * term.Factor * own);
            }
        }
    }
}
