namespace ParallelTumour.Interop.Mpi;

/// <summary>
/// Copies items from their owners to places on other ranks, or adds them back. Several arrays travel together, in one
/// message for each neighbour. Making one is collective; using it involves only the neighbours.
/// </summary>
internal sealed class GhostExchange
{
    // Whose items this rank has copies of, and the places of those; who has copies of its own, and which those are.
    private readonly Peers owners;
    private readonly int[] copies;
    private readonly Peers readers;
    private readonly int[] originals;
    private double[] ofCopies = [];
    private double[] ofOriginals = [];

    public GhostExchange(IEnumerable<(int Place, Address Original)> ghosts)
    {
        (int Place, Address Original)[] sorted = [.. ghosts.OrderBy(ghost => ghost.Original.Rank)];
        var wanted = new Outbox<int>();
        Array.ForEach(sorted, ghost => wanted.Add(ghost.Original.Rank, ghost.Original.Index));
        Inbox<int> asked = wanted.Send();
        owners = asked.To;
        copies = Array.ConvertAll(sorted, ghost => ghost.Place);
        readers = asked.From;
        originals = asked.Items;
    }

    /// <summary>Each span holds so many equally long arrays, end to end. The two may be the same.</summary>
    public void Update(ReadOnlySpan<double> owned, Span<double> copied, int arrays)
    {
        MakeRoom(arrays);
        Pack(owned, arrays, originals, ofOriginals);
        Peers.Exchange<double>(readers, ofOriginals, owners, ofCopies, arrays);
        int stride = copied.Length / arrays;
        for (int array = 0; array < arrays; array++)
        {
            Span<double> values = copied.Slice(array * stride, stride);
            ReadOnlySpan<double> buffer = ofCopies;
            for (int i = 0; i < copies.Length; i++)
            {
                values[copies[i]] = buffer[i * arrays + array];
            }
        }
    }

    /// <summary>Adds the copies to their originals, in the order of the ranks.</summary>
    public void Accumulate(ReadOnlySpan<double> copied, Span<double> owned, int arrays)
    {
        MakeRoom(arrays);
        Pack(copied, arrays, copies, ofCopies);
        Peers.Exchange<double>(owners, ofCopies, readers, ofOriginals, arrays);
        int stride = owned.Length / arrays;
        for (int array = 0; array < arrays; array++)
        {
            for (int i = 0; i < originals.Length; i++)
            {
                owned[array * stride + originals[i]] += ofOriginals[i * arrays + array];
            }
        }
    }

    private static void Pack(ReadOnlySpan<double> source, int arrays, int[] places, Span<double> buffer)
    {
        int stride = source.Length / arrays;
        for (int array = 0; array < arrays; array++)
        {
            ReadOnlySpan<double> values = source.Slice(array * stride, stride);
            for (int i = 0; i < places.Length; i++)
            {
                buffer[i * arrays + array] = values[places[i]];
            }
        }
    }

    private void MakeRoom(int arrays)
    {
        if (ofCopies.Length < arrays * copies.Length || ofOriginals.Length < arrays * originals.Length)
        {
            ofCopies = GC.AllocateUninitializedArray<double>(arrays * copies.Length);
            ofOriginals = GC.AllocateUninitializedArray<double>(arrays * originals.Length);
        }
    }
}
