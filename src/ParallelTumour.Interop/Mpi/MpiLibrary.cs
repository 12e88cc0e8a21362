using System.Runtime.InteropServices;
using static MPI.Unsafe;

namespace ParallelTumour.Interop.Mpi;

/// <summary>MPI's life cycle, and this process's place in the job.</summary>
internal static unsafe partial class MpiLibrary
{
    /// <summary>All ranks of the job.</summary>
    public static Communicator World { get; private set; } = Communicator.None;

    /// <summary>How many ranks share this rank's memory, itself included.</summary>
    public static int RanksOnNode { get; private set; } = 1;

    /// <summary>How many processors those ranks may use between them.</summary>
    public static int CoresOnNode { get; private set; } = 1;

    public static bool IsRunning { get; private set; }

    /// <summary>The seconds that this rank has spent within MPI's calls, PETSc's included.</summary>
    public static double SecondsWaited => IsRunning ? tn_waited() : 0;

    /// <summary>The most bytes that this rank has had in memory.</summary>
    public static long PeakMemory => tn_peak_memory();

    /// <summary>Collective.</summary>
    public static void Start()
    {
        int count = 0;
        byte** arguments = null;
        _ = MPI_Init_thread(ref count, ref arguments, MPI_THREAD_FUNNELED, out _);
        World = Communicator.OpenWorld();
        Team.Current = World;
        RanksOnNode = tn_join(out int cores);
        CoresOnNode = cores;
        IsRunning = true;
    }

    /// <summary>Collective.</summary>
    public static void Stop()
    {
        IsRunning = false;
        _ = MPI_Finalize();
    }

    /// <summary>Ends every rank of the job. Not collective.</summary>
    public static void Abort(int exitCode) => _ = MPI_Abort(World.Handle, exitCode);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_join(out int cores);

    [LibraryImport(NativeStack.Library)]
    private static partial double tn_waited();

    [LibraryImport(NativeStack.Library)]
    private static partial long tn_peak_memory();
}
