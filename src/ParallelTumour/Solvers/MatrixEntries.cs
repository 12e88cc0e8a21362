using System.Runtime.InteropServices;
using ParallelTumour.Interop.Petsc;

namespace ParallelTumour.Solvers;

/// <summary>
/// Collects a sparse matrix that will not change, by global row and column. Repeated entries are summed.
/// </summary>
internal sealed class MatrixEntries
{
    private readonly List<long> rows = [];
    private readonly List<long> columns = [];
    private readonly List<double> values = [];

    public void Add(long row, long column, double value)
    {
        rows.Add(row);
        columns.Add(column);
        values.Add(value);
    }

    /// <summary>Collective. The caller disposes the matrix.</summary>
    public AssembledMatrix Assemble(int ownedRows, int components = 1)
    {
        var matrix = new SparseMatrix(
            ownedRows,
            CollectionsMarshal.AsSpan(rows),
            CollectionsMarshal.AsSpan(columns),
            components
        );
        matrix.Set(CollectionsMarshal.AsSpan(values));
        return new AssembledMatrix(matrix);
    }
}
