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
    private readonly Rescue<KrylovSolver>? rescue;
    private double? tolerance;

    /// <param name="defaults">PETSc options, beneath the user's with this prefix.</param>
    /// <param name="rescue">The options with which PETSc tries again where our preconditioner breaks down.</param>
    public KrylovSolver(string prefix, string defaults, LinearSystem system, string? rescue = null)
        : this(new Ksp(prefix, defaults), system) =>
        this.rescue = rescue is null
            ? null
            : new(prefix, () => new(prefix, rescue, system with { Precondition = null }));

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

    /// <summary>Whether the last solve needed the rescue.</summary>
    public bool WasRescued { get; private set; }

    /// <summary>Follows a change of the operator.</summary>
    public void Refresh(bool withPreconditioner = true)
    {
        assembled?.Refresh?.Invoke();
        if (withPreconditioner)
        {
            Preconditioner?.Refresh();
        }
    }

    /// <summary>Sets the absolute tolerance, unless the user has.</summary>
    public void SetTolerance(double absolute)
    {
        tolerance = absolute;
        krylov.SetTolerance(absolute);
    }

    /// <summary>Solves, and books the iterations to the run.</summary>
    public Outcome Solve(ReadOnlySpan<double> right, Span<double> solution)
    {
        Outcome outcome = krylov.Solve(right, solution);
        Profile.Current.KrylovIterations += outcome.KrylovIterations;
        KrylovSolver? rescuer = outcome.Converged ? null : rescue?.After(outcome, Preconditioner);
        WasRescued = rescuer is not null;
        if (rescuer is null)
        {
            return outcome;
        }

        rescuer.Refresh();
        rescuer.SetTolerance(tolerance / 2 ?? 0);
        solution.Clear();
        return rescuer.Solve(right, solution);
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
        rescue?.Dispose();
    }
}
