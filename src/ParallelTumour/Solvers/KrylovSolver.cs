using ParallelTumour.Interop.Petsc;
using ParallelTumour.Runtime;

namespace ParallelTumour.Solvers;

/// <summary>
/// The one place where an operator, a preconditioner and a Krylov method meet. With "-pc_type shell" the operator stays
/// matrix-free under our own preconditioner; with any other it is assembled for PETSc's. Every call is collective.
/// </summary>
internal sealed class KrylovSolver : IDisposable
{
    private readonly Ksp krylov;
    private readonly AssembledMatrix? assembled;

    /// <param name="defaults">PETSc options, beneath the user's with this prefix.</param>
    public KrylovSolver(string prefix, string defaults, LinearSystem system)
        : this(new Ksp(prefix, defaults), system) { }

    /// <param name="krylov">Becomes this solver's to dispose.</param>
    public KrylovSolver(Ksp krylov, LinearSystem system)
    {
        this.krylov = krylov;
        if (krylov.WantsShell && system is { Multiply: { } multiply, Precondition: { } precondition })
        {
            Matrix = new ShellMatrix(system.Rows, multiply);
            Preconditioner = precondition();
            krylov.SetPreconditioner(system.Rows, Preconditioner.Apply);
        }
        else
        {
            assembled = system.Assemble();
            Matrix = assembled.Matrix;
        }

        krylov.SetMatrix(Matrix);
    }

    public Matrix Matrix { get; }

    /// <summary>Null if the preconditioner is PETSc's.</summary>
    public IPreconditioner? Preconditioner { get; }

    /// <summary>Says that our preconditioner has broken down in a solve, which PETSc's will now try.</summary>
    public static void NoteBreakdown(string prefix, string reason) =>
        Notices.Note(
            $"{prefix}breakdown",
            $"the solver {prefix.TrimEnd('_')} broke down with our multigrid ({reason}), so PETSc's own "
                + "preconditioner tries again whenever that happens."
        );

    /// <summary>Follows a change of the operator.</summary>
    public void Refresh()
    {
        assembled?.Refresh?.Invoke();
        Preconditioner?.Refresh();
    }

    /// <summary>Sets the absolute tolerance, unless the user has.</summary>
    public void SetTolerance(double absolute) => krylov.SetTolerance(absolute);

    /// <summary>Solves, and books the iterations to the run.</summary>
    public Outcome Solve(ReadOnlySpan<double> right, Span<double> solution)
    {
        Outcome outcome = krylov.Solve(right, solution);
        Profile.Current.KrylovIterations += outcome.KrylovIterations;
        return outcome;
    }

    /// <summary>
    /// Solves as a part of another solver's preconditioner, whose iterations are the ones that count.
    /// </summary>
    public void Approximate(ReadOnlySpan<double> right, Span<double> solution) => krylov.Solve(right, solution);

    public void Dispose()
    {
        krylov.Dispose();
        Matrix.Dispose();
        Preconditioner?.Dispose();
    }
}
