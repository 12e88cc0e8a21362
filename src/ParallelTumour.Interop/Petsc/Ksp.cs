using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;
using static ParallelTumour.Interop.Petsc.PetscLibrary;

namespace ParallelTumour.Interop.Petsc;

/// <summary>PETSc's Krylov solver. Every call is collective.</summary>
internal sealed partial class Ksp : PetscObject
{
    private readonly bool userSetTolerance;

    /// <summary>The user's options with this prefix win over <paramref name="defaults"/>.</summary>
    public Ksp(string prefix, string defaults)
        : this(prefix, Create(prefix, defaults)) { }

    internal Ksp(string prefix, nint handle)
    {
        Handle = handle;
        userSetTolerance = PetscOptions.Current.IsUsers(prefix, "ksp_atol");
    }

    /// <summary>
    /// Whether the options ask for "-pc_type shell", which <see cref="SetPreconditioner"/> must then supply.
    /// </summary>
    public bool WantsShell
    {
        get
        {
            Check(tn_krylov_is_shell(Handle, out int shell));
            return shell != 0;
        }
    }

    public void SetMatrix(Matrix matrix) => Check(tn_krylov_set_matrix(Handle, matrix.Handle));

    public void SetPreconditioner(int rows, VectorMap apply) => Check(tn_krylov_set_shell(Handle, Keep(rows, apply)));

    /// <summary>Sets the absolute tolerance, unless the user has.</summary>
    public void SetTolerance(double absolute) =>
        Check(userSetTolerance ? 0 : tn_krylov_set_tolerance(Handle, absolute));

    public Outcome Solve(ReadOnlySpan<double> right, Span<double> solution)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(solution.Length, right.Length);
        Check(tn_krylov_solve(Handle, right.Length, right, solution, out Outcome outcome));
        return outcome;
    }

    private static nint Create(string prefix, string defaults)
    {
        PetscOptions.Current.SetDefaults(prefix, defaults);
        Check(tn_krylov_create(Team.Handle, prefix, out nint handle));
        return handle;
    }

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_krylov_create(int comm, string prefix, out nint ksp);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_krylov_is_shell(nint ksp, out int shell);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_krylov_set_shell(nint ksp, nint callback);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_krylov_set_matrix(nint ksp, nint matrix);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_krylov_set_tolerance(nint ksp, double absolute);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_krylov_solve(
        nint ksp,
        int rows,
        ReadOnlySpan<double> right,
        Span<double> solution,
        out Outcome outcome
    );
}
