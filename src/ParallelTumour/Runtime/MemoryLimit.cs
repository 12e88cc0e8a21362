using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Posix;

namespace ParallelTumour.Runtime;

/// <summary>How much memory this rank may use. Not collective.</summary>
internal static class MemoryLimit
{
    // .NET reserves half of the address space, and the libraries' code takes most of a gigabyte.
    private const double EnoughToStart = 2.5e9;

    private static readonly double AddressSpace = ReadAddressSpace();

    // The share of a limit that .NET takes for its heap. The rest is for PETSc, MPI and the code.
    private const double HeapShare = 0.75;

    // Below this the runtime could not go on, and the job's own limit may as well end it.
    private const long SmallestHeap = 64 << 20;

    private const string HeapLimit = "GCHeapHardLimit";

    // Before Confine, which changes what the runtime reports.
    private static readonly double NodeHeap = ReadNodeHeap();

    /// <summary>What its heap may take: an equal share of the node's memory, or of the job's limit there.</summary>
    public static double BytesPerRank => Math.Min(AddressSpace, NodeHeap / MpiLibrary.RanksOnNode);

    /// <summary>Whether the libraries may not even start.</summary>
    public static bool IsTight => AddressSpace < EnoughToStart;

    /// <summary>Sentences to end a message with, if a limit on address space may be to blame; or nothing.</summary>
    public static string Remark { get; } =
        double.IsFinite(AddressSpace)
            ? $" ulimit -v limits this process to {AddressSpace / 1e6:F0} MB of address space, of which .NET and MPI "
                + "reserve far more than they use. Lift it with ulimit -v unlimited, or on SLURM with --propagate=NONE."
            : "";

    /// <summary>Call it first of all, since the runtime and MPI end the process with messages of their own.</summary>
    public static void WarnIfTight()
    {
        if (IsTight && Launcher.Place.Rank == 0)
        {
            StandardStream.Error.Write($"warning:{Remark}\n");
        }
    }

    /// <summary>
    /// Call it once MPI has started. Each rank's runtime takes all of the node to be its own, and would let garbage
    /// pile up until the system ends the job. Rank 0 reads files for all, and so may take up to half of the node.
    /// </summary>
    public static void Confine()
    {
        int sharing = MpiLibrary.World.Rank == 0 ? Math.Min(2, MpiLibrary.RanksOnNode) : MpiLibrary.RanksOnNode;
        long limit = Math.Max(SmallestHeap, (long)(NodeHeap / sharing));
        if (OwnLimit() is null && limit < GC.GetGCMemoryInfo().TotalAvailableMemoryBytes)
        {
            AppContext.SetData(HeapLimit, (ulong)limit);
            GC.RefreshMemoryLimit();
        }
    }

    /// <summary>The limit that the user has given each process, or null.</summary>
    private static string? OwnLimit() =>
        Environment.GetEnvironmentVariable($"DOTNET_{HeapLimit}")
        ?? Environment.GetEnvironmentVariable($"DOTNET_{HeapLimit}Percent");

    /// <summary>
    /// The runtime knows the limit of a control group, and has taken its share of that. Not every SLURM makes one.
    /// </summary>
    private static double ReadNodeHeap()
    {
        double ofNode = Megabytes("SLURM_MEM_PER_NODE");
        double ofJob = ofNode > 0 ? ofNode : Megabytes("SLURM_MEM_PER_CPU") * Number("SLURM_CPUS_ON_NODE");
        double known = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;
        return ofJob > 0 ? Math.Min(known, HeapShare * ofJob) : known;

        static double Megabytes(string variable) => Number(variable) * (1 << 20);

        static double Number(string variable) =>
            long.TryParse(Environment.GetEnvironmentVariable(variable), out long number) ? number : 0;
    }

    private static double ReadAddressSpace()
    {
        const string Label = "Max address space";
        string? line = File.ReadLines("/proc/self/limits")
            .FirstOrDefault(line => line.StartsWith(Label, StringComparison.Ordinal));
        return long.TryParse(line?[Label.Length..].TrimStart().Split(' ')[0], out long bytes)
            ? bytes
            : double.PositiveInfinity;
    }
}
