using System.Runtime.InteropServices;

namespace ParallelTumour.Interop.Petsc;

/// <summary>PETSc's life cycle and errors.</summary>
internal static partial class PetscLibrary
{
    private static bool running;

    public static int Version => tn_petsc_version();

    public static bool HasHypre => (tn_petsc_packages() & 1) != 0;

    public static bool HasMumps => (tn_petsc_packages() & 2) != 0;

    /// <summary>The most unknowns that this build of PETSc can number.</summary>
    public static long LargestIndex => tn_petsc_index_bits() == 32 ? int.MaxValue : long.MaxValue;

    /// <summary>Throws what a failed call stands for: a callback's own exception, or PETSc's message.</summary>
    public static void Check(int code)
    {
        if (code != 0)
        {
            Callback.RethrowPending();
            throw new NativeException($"PETSc: {Marshal.PtrToStringUTF8(tn_petsc_error())}");
        }
    }

    internal static void Start(IReadOnlyList<string> options)
    {
        // PETSc keeps these pointers until the process ends.
        nint[] arguments = GC.AllocateArray<nint>(options.Count + 2, pinned: true);
        _ = GCHandle.Alloc(arguments);
        options.Prepend("tumour").Select(Marshal.StringToCoTaskMemUTF8).ToArray().CopyTo(arguments, 0);
        Check(tn_petsc_start(options.Count + 1, arguments));
        running = true;
    }

    internal static void Stop()
    {
        if (running)
        {
            running = false;

            // PETSc would warn of those of our defaults that no solver came to use.
            new PetscOptions([]).MakeCurrent();
            _ = tn_petsc_stop();
        }
    }

    internal static void Destroy(nint handle) => _ = running ? tn_petsc_destroy(handle) : 0;

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_petsc_start(int count, nint[] arguments);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_petsc_stop();

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_petsc_destroy(nint handle);

    [LibraryImport(NativeStack.Library)]
    private static partial nint tn_petsc_error();

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_petsc_version();

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_petsc_packages();

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_petsc_index_bits();
}
