using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;
using static ParallelTumour.Interop.Petsc.PetscLibrary;

namespace ParallelTumour.Interop.Petsc;

/// <summary>A square matrix whose rows are spread over the ranks.</summary>
internal abstract class Matrix : PetscObject;

/// <summary>A matrix known only by its product with a vector.</summary>
internal sealed partial class ShellMatrix : Matrix
{
    /// <summary>Collective.</summary>
    public ShellMatrix(int rows, VectorMap multiply)
    {
        Check(tn_matrix_shell(Team.Handle, rows, Keep(rows, multiply), out nint handle));
        Handle = handle;
    }

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_matrix_shell(int comm, int rows, nint multiply, out nint matrix);
}

/// <summary>An assembled matrix with a fixed pattern.</summary>
internal sealed partial class SparseMatrix : Matrix
{
    private readonly int entries;

    /// <summary>
    /// Collective. The pattern lists global rows and columns. An entry may repeat, and may lie in another rank's row;
    /// one with a negative index is ignored.
    /// </summary>
    /// <param name="components">
    /// How many consecutive rows belong to one node, which algebraic multigrid needs to know.
    /// </param>
    public SparseMatrix(int rows, ReadOnlySpan<long> rowOf, ReadOnlySpan<long> columnOf, int components = 1)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(columnOf.Length, entries = rowOf.Length);
        Check(tn_matrix_sparse(Team.Handle, rows, components, entries, rowOf, columnOf, out nint handle));
        Handle = handle;
    }

    /// <summary>Collective. Takes one value for each entry of the pattern, and sums repeated ones.</summary>
    public void Set(ReadOnlySpan<double> values)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, entries);
        Check(tn_matrix_set(Handle, values));
    }

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_matrix_sparse(
        int comm,
        int rows,
        int components,
        long entries,
        ReadOnlySpan<long> rowOf,
        ReadOnlySpan<long> columnOf,
        out nint matrix
    );

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_matrix_set(nint matrix, ReadOnlySpan<double> values);
}
