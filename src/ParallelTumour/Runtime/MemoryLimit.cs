using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Posix;

namespace ParallelTumour.Runtime;

/// <summary>How much memory this rank may use. Not collective.</summary>
internal static class MemoryLimit
{
    // .NET reserves half of the address space, and the libraries' code takes most of a gigabyte.
    private const double EnoughToStart = 2.5e9;

    private static readonly double AddressSpace = ReadAddressSpace();

    /// <summary>
    /// The runtime knows the limit of a SLURM job's control group, of which it claims three quarters by default.
    /// </summary>
    public static double BytesPerRank =>
        Math.Min(AddressSpace, (double)GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / MpiLibrary.RanksOnNode);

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
