using System.Runtime.InteropServices;

namespace ParallelTumour.Interop.Mpi;

/// <summary>
/// Items addressed to other ranks, or to this one. Its cost follows the ranks addressed, not all ranks.
/// </summary>
internal sealed class Outbox<T>
    where T : unmanaged
{
    private readonly Dictionary<int, List<T>> byRank = [];

    public void Add(int rank, in T item) => For(rank).Add(item);

    public void Add(int rank, ReadOnlySpan<T> items) => For(rank).AddRange(items);

    /// <summary>Collective. Items arrive ordered by sender, and from each in the order of adding.</summary>
    public Inbox<T> Send()
    {
        Peers to = Peers.Of(byRank.Keys.Order().Select(rank => (rank, byRank[rank].Count)));
        var all = new T[to.Items];
        for (int peer = 0; peer < to.Ranks.Length; peer++)
        {
            byRank[to.Ranks[peer]].CopyTo(all, to.Starts[peer]);
        }

        byRank.Clear();
        if (Team.Size == 1)
        {
            return new Inbox<T>(all, to, to);
        }

        Peers from = to.Callers();
        var received = new T[from.Items];
        Peers.Exchange<T>(to, all, from, received);
        return new Inbox<T>(received, from, to);
    }

    private List<T> For(int rank) => CollectionsMarshal.GetValueRefOrAddDefault(byRank, rank, out _) ??= [];
}

/// <summary>The items that a rank received.</summary>
/// <param name="From">Who sent them.</param>
/// <param name="To">Whom this rank sent to in the same exchange.</param>
internal sealed record Inbox<T>(T[] Items, Peers From, Peers To)
    where T : unmanaged
{
    /// <summary>The sender of each item.</summary>
    public int[] Senders() => From.ByItem();

    /// <summary>
    /// Collective, but only with those ranks. Answers each item, and returns the answers to this rank's own: ordered by
    /// the rank addressed, and for each in the order of adding.
    /// </summary>
    /// <param name="width">The values of one answer.</param>
    public TAnswer[] Answer<TAnswer>(ReadOnlySpan<TAnswer> answers, int width = 1)
        where TAnswer : unmanaged
    {
        var received = new TAnswer[checked(To.Items * width)];
        Peers.Exchange(From, answers, To, received, width);
        return received;
    }
}
