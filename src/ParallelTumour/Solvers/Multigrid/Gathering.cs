using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// The items of a few ranks, laid end to end on one of them. Making it is collective; using it involves only those
/// ranks.
/// </summary>
internal sealed class Gathering
{
    private readonly Peers holder;
    private readonly Peers members;

    public Gathering(int holder, int items)
    {
        this.holder = Peers.Of(items > 0 ? [(holder, items)] : []);
        members = this.holder.Callers();

        // Each member learns where its run starts.
        Span<int> first = [0];
        Peers.Exchange(Peers.Of(members.Ranks), members.Starts, Peers.Of(this.holder.Ranks), first);
        First = first[0];
    }

    /// <summary>The place of this rank's first item at the holder.</summary>
    public int First { get; }

    /// <summary>The items of this rank.</summary>
    public int Own => holder.Items;

    /// <summary>The items that come to this rank.</summary>
    public int Held => members.Items;

    public T[] Gather<T>(ReadOnlySpan<T> own)
        where T : unmanaged
    {
        var all = new T[Held];
        Gather<T>(own, all, width: 1);
        return all;
    }

    public void Gather<T>(ReadOnlySpan<T> own, Span<T> all, int width)
        where T : unmanaged => Peers.Exchange(holder, own, members, all, width);

    public void Scatter(ReadOnlySpan<double> all, Span<double> own, int width) =>
        Peers.Exchange(members, all, holder, own, width);
}
