using System.Runtime.InteropServices;

namespace ParallelTumour.Interop.Mpi;

internal static partial class Idle
{
    /// <summary>Collective. A barrier for a wait that may last for hours: it leaves the cores to others.</summary>
    public static void Barrier() => tn_sleepy_barrier(Team.Handle);

    [LibraryImport(NativeStack.Library)]
    private static partial void tn_sleepy_barrier(int comm);
}
