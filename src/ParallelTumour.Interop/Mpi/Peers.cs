using System.Runtime.InteropServices;

namespace ParallelTumour.Interop.Mpi;

/// <summary>
/// The few ranks that a rank sends to or hears from, in rising order, and each one's run of a buffer.
/// </summary>
/// <param name="Starts">Where each run starts, and where the last one ends.</param>
internal sealed unsafe partial record Peers(int[] Ranks, int[] Starts)
{
    /// <summary>The items of all runs.</summary>
    public int Items => Starts[^1];

    public Range this[int peer] => Starts[peer]..Starts[peer + 1];

    /// <summary>From the rank of each item, in rising order.</summary>
    public static Peers Of(IEnumerable<int> ranks) =>
        Of(ranks.CountBy(rank => rank).Select(run => (run.Key, run.Value)));

    public static Peers Of(IEnumerable<(int Rank, int Count)> runs)
    {
        List<int> ranks = [];
        List<int> starts = [0];
        foreach ((int rank, int count) in runs)
        {
            ranks.Add(rank);
            starts.Add(checked(starts[^1] + count));
        }

        return new Peers([.. ranks], [.. starts]);
    }

    /// <summary>
    /// Sends each of <paramref name="to"/> its run, and receives those of <paramref name="from"/>. Only they take part.
    /// </summary>
    /// <param name="width">The values of one item.</param>
    public static void Exchange<T>(Peers to, ReadOnlySpan<T> sent, Peers from, Span<T> received, int width = 1)
        where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(sent.Length, to.Items * (long)width);
        ArgumentOutOfRangeException.ThrowIfLessThan(received.Length, from.Items * (long)width);
        if (to.Ranks.Length + from.Ranks.Length == 0)
        {
            return;
        }

        Traffic.Count(to.Ranks.Length, (double)to.Items * width * sizeof(T), reductions: 0);
        fixed (
            T* source = sent,
                target = received
        )
        fixed (
            int* toRanks = to.Ranks,
                toStarts = to.Starts,
                fromRanks = from.Ranks,
                fromStarts = from.Starts
        )
        {
            var outgoing = new Native(to.Ranks.Length, toRanks, toStarts, source);
            var incoming = new Native(from.Ranks.Length, fromRanks, fromStarts, target);
            tn_exchange(Team.Handle, &outgoing, &incoming, width * sizeof(T));
        }
    }

    /// <summary>
    /// Collective. The ranks that have this one among their peers, with the lengths of its runs there.
    /// </summary>
    public Peers Callers()
    {
        int[] counts = [.. Ranks.Select((_, peer) => Starts[peer + 1] - Starts[peer])];
        Traffic.Count(Ranks.Length, Ranks.Length * sizeof(int), reductions: 1);
        int callers = tn_announce(Team.Handle, Team.Current.NextRound(), Ranks.Length, Ranks, counts, out nint heard);
        (int Rank, int Count)[] runs = new ReadOnlySpan<(int, int)>((void*)heard, callers).ToArray();
        Array.Sort(runs);
        return Of(runs);
    }

    /// <summary>The rank of each item.</summary>
    public int[] ByItem()
    {
        int[] ranks = new int[Items];
        for (int peer = 0; peer < Ranks.Length; peer++)
        {
            ranks.AsSpan(this[peer]).Fill(Ranks[peer]);
        }

        return ranks;
    }

    [LibraryImport(NativeStack.Library)]
    private static partial void tn_exchange(int comm, Native* to, Native* from, int unit);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_announce(int comm, int round, int count, int[] ranks, int[] numbers, out nint heard);

    [StructLayout(LayoutKind.Sequential)]
    private readonly struct Native(int count, int* ranks, int* starts, void* data)
    {
        public readonly int Count = count;
        public readonly int* Ranks = ranks;
        public readonly int* Starts = starts;
        public readonly void* Data = data;
    }
}
