using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;
using static ParallelTumour.Interop.Petsc.PetscLibrary;

namespace ParallelTumour.Interop.Petsc;

/// <summary>PETSc's Newton solver. Every call is collective.</summary>
internal sealed partial class Snes : PetscObject
{
    private readonly bool userSetTolerance;

    /// <summary>The user's options with this prefix win over <paramref name="defaults"/>.</summary>
    public Snes(string prefix, string defaults)
    {
        PetscOptions.Current.SetDefaults(prefix, defaults);
        Check(tn_newton_create(Team.Handle, prefix, out nint snes, out nint ksp));
        Handle = snes;
        Krylov = new Ksp(prefix, ksp);
        userSetTolerance = PetscOptions.Current.IsUsers(prefix, "snes_atol");
    }

    /// <summary>The caller disposes it.</summary>
    public Ksp Krylov { get; }

    /// <param name="linearise">Brings <paramref name="jacobian"/> up to date for x.</param>
    /// <param name="constrain">Amends each new iterate, which it gets as y.</param>
    public void SetProblem(int rows, Matrix jacobian, VectorMap residual, VectorMap linearise, VectorMap? constrain) =>
        Check(
            tn_newton_set_problem(
                Handle,
                jacobian.Handle,
                Keep(rows, residual),
                Keep(rows, linearise),
                constrain is null ? 0 : Keep(rows, constrain)
            )
        );

    /// <summary>Sets the absolute tolerance, unless the user has.</summary>
    public void SetTolerance(double absolute) =>
        Check(userSetTolerance ? 0 : tn_newton_set_tolerance(Handle, absolute));

    public Outcome Solve(Span<double> solution)
    {
        Check(tn_newton_solve(Handle, solution.Length, solution, out Outcome outcome));
        return outcome;
    }

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_newton_create(int comm, string prefix, out nint snes, out nint ksp);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_newton_set_problem(
        nint snes,
        nint jacobian,
        nint residual,
        nint linearise,
        nint constrain
    );

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_newton_set_tolerance(nint snes, double absolute);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_newton_solve(nint snes, int rows, Span<double> solution, out Outcome outcome);
}
