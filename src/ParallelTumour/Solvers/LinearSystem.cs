using ParallelTumour.Interop.Petsc;

namespace ParallelTumour.Solvers;

/// <summary>
/// The forms in which an operator can be had. A <see cref="KrylovSolver"/> makes those that its options need.
/// </summary>
/// <param name="Rows">The length of a vector on this rank.</param>
/// <param name="Assemble">
/// Collective. The operator as a sparse matrix, for PETSc's preconditioners and factorisations.
/// </param>
/// <param name="Multiply">Collective. Its product with a vector, if that needs no matrix.</param>
/// <param name="Precondition">Collective. Our own preconditioner, which goes with <paramref name="Multiply"/>.</param>
internal sealed record LinearSystem(
    int Rows,
    Func<AssembledMatrix> Assemble,
    VectorMap? Multiply = null,
    Func<IPreconditioner>? Precondition = null
)
{
    public static LinearSystem Of(BlockOperator system, Func<IPreconditioner>? precondition) =>
        new(system.Rows, () => AssembledOperator.Of(system), system.Apply, precondition);
}

/// <param name="Refresh">Collective. Follows a change of the operator; null for one that never changes.</param>
internal sealed record AssembledMatrix(SparseMatrix Matrix, Action? Refresh = null);

/// <summary>An approximate inverse. Every call is collective.</summary>
internal interface IPreconditioner : IDisposable
{
    /// <summary>Follows a change of the operator.</summary>
    void Refresh() { }

    void Apply(ReadOnlySpan<double> residual, Span<double> correction);
}
