namespace ParallelTumour.Interop.Mpi;

/// <summary>Items addressed to other ranks, or to this one.</summary>
internal sealed class Outbox<T>
    where T : unmanaged
{
    private readonly List<T>?[] byRank = new List<T>?[Team.Size];

    public void Add(int rank, in T item) => (byRank[rank] ??= []).Add(item);

    public void Add(int rank, ReadOnlySpan<T> items) => (byRank[rank] ??= []).AddRange(items);

    /// <summary>Collective. Items arrive ordered by sender, and from each in the order of adding.</summary>
    public Inbox<T> Send()
    {
        int[] counts = Array.ConvertAll(byRank, items => items?.Count ?? 0);
        var all = new T[counts.Sum()];
        for (int rank = 0, start = 0; rank < counts.Length; start += counts[rank++])
        {
            byRank[rank]?.CopyTo(all, start);
            byRank[rank] = null;
        }

        return Team.AllToAll<T>(all, counts);
    }
}

/// <summary>The items that a rank received, and how many came from each rank.</summary>
internal sealed record Inbox<T>(T[] Items, int[] Counts)
    where T : unmanaged
{
    /// <summary>The sender of each item.</summary>
    public int[] Senders()
    {
        int[] senders = new int[Items.Length];
        for (int rank = 0, start = 0; rank < Counts.Length; start += Counts[rank++])
        {
            senders.AsSpan(start, Counts[rank]).Fill(rank);
        }

        return senders;
    }
}
