using System.Runtime.InteropServices;
using static MPI.Unsafe;

namespace ParallelTumour.Interop.Mpi;

/// <summary>A group of MPI ranks that can do a run together. Use it on the thread that started the job.</summary>
public sealed partial class Communicator : IDisposable
{
    private bool isOurs;
    private int round;
    private Communicator? half;

    /// <summary>Collective.</summary>
    private Communicator(int handle)
    {
        _ = MPI_Comm_rank(handle, out int rank);
        _ = MPI_Comm_size(handle, out int size);
        Rank = rank;
        Size = size;
        Handle = handle;
        Failures = tn_comm_duplicate(handle);
        Verdicts = tn_comm_duplicate(handle);
    }

    private Communicator() => Size = 1;

    /// <summary>This rank's number in the group, from 0.</summary>
    public int Rank { get; }

    public int Size { get; }

    /// <summary>A process in which MPI is not running.</summary>
    internal static Communicator None { get; } = new();

    internal int Handle { get; }

    /// <summary>Failures meet on copies, where no other rank's pending collective can be mistaken for them.</summary>
    internal int Failures { get; }

    internal int Verdicts { get; }

    /// <summary>
    /// Collective. The group of the ranks that give the same colour, a number from 0, in their order.
    /// </summary>
    public Communicator Split(int colour)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(colour);
        return new Communicator(tn_comm_split(Handle, colour)) { isOurs = true };
    }

    /// <summary>Collective. Frees a group that <see cref="Split"/> made.</summary>
    public void Dispose()
    {
        if (isOurs && MpiLibrary.IsRunning)
        {
            half?.Dispose();
            tn_comm_free(Verdicts);
            tn_comm_free(Failures);
            tn_comm_free(Handle);
        }

        isOurs = false;
    }

    /// <summary>
    /// Collective. This rank's half of the group, which is made once. The lower half has Size / 2 ranks.
    /// </summary>
    internal Communicator Halve() => half ??= Split(Rank < Size / 2 ? 0 : 1);

    /// <summary>0 and 1 in turn, which tells one sparse exchange from the next.</summary>
    internal int NextRound() => round ^= 1;

    /// <summary>Collective. All ranks of the job.</summary>
    internal static Communicator OpenWorld() => new(tn_comm_world());

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_comm_world();

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_comm_duplicate(int comm);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_comm_split(int comm, int colour);

    [LibraryImport(NativeStack.Library)]
    private static partial void tn_comm_free(int comm);
}
