using System.Runtime.InteropServices;
using static MPI.Unsafe;

namespace ParallelTumour.Interop.Mpi;

/// <summary>
/// The ranks of the present run, or outside one those of the job. Every method is collective unless it says otherwise.
/// Messages go through MPI.NET's typed-buffer layer, which neither serialises nor allocates. MPI itself ends the job on
/// an error.
/// </summary>
internal static unsafe partial class Team
{
    /// <summary>A run sets this for as long as it lasts.</summary>
    public static Communicator Current { get; set; } = Communicator.None;

    public static int Rank => Current.Rank;

    public static int Size => Current.Size;

    public static bool IsRoot => Rank == 0;

    public static int Handle => Current.Handle;

    public static void Barrier() => _ = MPI_Barrier(Handle);

    public static double Sum(double value) => Reduce(value, MPI_DOUBLE, MPI_SUM);

    public static long Sum(long value) => Reduce(value, MPI_LONG_LONG, MPI_SUM);

    public static double Max(double value) => Reduce(value, MPI_DOUBLE, MPI_MAX);

    public static long Max(long value) => Reduce(value, MPI_LONG_LONG, MPI_MAX);

    public static double Min(double value) => Reduce(value, MPI_DOUBLE, MPI_MIN);

    public static long Min(long value) => Reduce(value, MPI_LONG_LONG, MPI_MIN);

    public static bool Any(bool value) => Max(value ? 1 : 0) == 1;

    /// <summary>Sums each element over the ranks, in place.</summary>
    public static void Sum(Span<double> values) => Reduce(values, MPI_DOUBLE, MPI_SUM);

    /// <summary>Takes each element's maximum over the ranks, in place.</summary>
    public static void Max(Span<double> values) => Reduce(values, MPI_DOUBLE, MPI_MAX);

    /// <inheritdoc cref="Sum(Span{double})"/>
    public static void Sum(Span<long> values) => Reduce(values, MPI_LONG_LONG, MPI_SUM);

    /// <inheritdoc cref="Max(Span{double})"/>
    public static void Max(Span<long> values) => Reduce(values, MPI_LONG_LONG, MPI_MAX);

    /// <summary>The <see cref="Offset"/> of each count, in one call.</summary>
    public static long[] Offsets(long[] counts)
    {
        long[] offsets = new long[counts.Length];
        Traffic.Count(messages: 0, counts.Length * sizeof(long), reductions: 1);
        fixed (long* sent = counts)
        fixed (long* received = offsets)
        {
            _ = MPI_Exscan((nint)sent, (nint)received, counts.Length, MPI_LONG_LONG, MPI_SUM, Handle);
        }

        return IsRoot ? new long[counts.Length] : offsets;
    }

    /// <summary>The sum over the lower ranks: where this rank's items start in a global numbering.</summary>
    public static long Offset(long count)
    {
        long offset = 0;
        Traffic.Count(messages: 0, sizeof(long), reductions: 1);
        _ = MPI_Exscan((nint)(&count), (nint)(&offset), 1, MPI_LONG_LONG, MPI_SUM, Handle);
        return IsRoot ? 0 : offset;
    }

    /// <summary>Gives every rank the items of rank <paramref name="from"/>.</summary>
    public static T[] Broadcast<T>(ReadOnlySpan<T> items, int from = 0)
        where T : unmanaged
    {
        int count = items.Length;
        _ = MPI_Bcast((nint)(&count), 1, MPI_INT, from, Handle);
        Traffic.Count(messages: 0, (double)count * sizeof(T), reductions: 2);
        T[] result = Rank == from ? items.ToArray() : new T[count];
        fixed (T* data = result)
        {
            _ = MPI_Bcast((nint)data, Words<T>(count), WordType<T>(), from, Handle);
        }

        return result;
    }

    public static string Broadcast(string? text, int from = 0) => new(Broadcast(text.AsSpan(), from));

    /// <summary>Gives every rank the fault of the lowest rank that has one, or null.</summary>
    public static string? FirstFault(string? fault)
    {
        int first = (int)Min(fault is null ? Size : Rank);
        return first == Size ? null : Broadcast(fault, first);
    }

    /// <summary>Gives every rank the items of all, in rank order.</summary>
    public static T[] AllGather<T>(ReadOnlySpan<T> items)
        where T : unmanaged
    {
        int count = items.Length;
        int[] counts = new int[Size];
        Traffic.Count(messages: 0, Size * sizeof(int), reductions: 2);
        fixed (int* all = counts)
        {
            _ = MPI_Allgather((nint)(&count), 1, MPI_INT, (nint)all, 1, MPI_INT, Handle);
        }

        var result = new T[counts.Sum()];
        Traffic.Count(messages: 0, (double)result.Length * sizeof(T), reductions: 0);
        var (words, starts) = Layout<T>(counts);
        fixed (
            T* sent = items,
                received = result
        )
        {
            _ = MPI_Allgatherv(
                (nint)sent,
                Words<T>(count),
                WordType<T>(),
                (nint)received,
                words,
                starts,
                WordType<T>(),
                Handle
            );
        }

        return result;
    }

    /// <summary>
    /// Whether all ranks call this in time. Safe whatever the others are doing; after a false, only abort.
    /// </summary>
    public static bool AllArrive(TimeSpan patience) => tn_all_arrive(Current.Failures, patience.TotalSeconds) != 0;

    /// <summary>
    /// Whether all ranks succeeded in a library's collective call. One that failed may have left others waiting inside
    /// that call, so it waits for them only so long; if they do not come, it must end the job.
    /// </summary>
    public static bool AllSucceeded(bool succeeded, TimeSpan patience) =>
        tn_all_succeeded(Current.Verdicts, succeeded ? 1 : 0, patience.TotalSeconds) != 0;

    private static T Reduce<T>(T value, int type, int operation)
        where T : unmanaged
    {
        Reduce(new Span<T>(ref value), type, operation);
        return value;
    }

    private static void Reduce<T>(Span<T> values, int type, int operation)
        where T : unmanaged
    {
        Traffic.Count(messages: 0, (double)values.Length * sizeof(T), reductions: 1);
        fixed (T* data = values)
        {
            _ = MPI_Allreduce((nint)data, (nint)data, values.Length, type, operation, Handle);
        }
    }

    // MPI counts in 32 bits, so items travel as 8-byte words where they can.
    private static int WordType<T>()
        where T : unmanaged => sizeof(T) % 8 == 0 ? MPI_LONG_LONG : MPI_BYTE;

    private static int Words<T>(int count)
        where T : unmanaged => checked(count * (sizeof(T) % 8 == 0 ? sizeof(T) / 8 : sizeof(T)));

    private static (int[] Words, int[] Starts) Layout<T>(int[] counts)
        where T : unmanaged
    {
        int[] words = Array.ConvertAll(counts, Words<T>);
        int[] starts = new int[Size];
        for (int rank = 1; rank < Size; rank++)
        {
            starts[rank] = checked(starts[rank - 1] + words[rank - 1]);
        }

        return (words, starts);
    }

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_all_arrive(int comm, double seconds);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_all_succeeded(int comm, int succeeded, double seconds);
}
