using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Interop.Hdf5;

/// <summary>
/// A compressed table is stored in chunks of rows. HDF5 would settle a chunk that ranks share through rank 0, and pack
/// it anew for every piece that touches it. So each chunk is first handed whole to the rank that has its first row.
/// </summary>
internal static class Chunks
{
    /// <summary>At most a megabyte for our tables, which is what a reader caches by default.</summary>
    public const int Rows = 1 << 15;

    /// <summary>Collective. The rows of this rank's chunks.</summary>
    public static IRows Gather(IRows rows, Numbering numbering)
    {
        int given = (int)Math.Min(rows.Count, (Rows - numbering.First % Rows) % Rows);
        var outbox = new Outbox<byte>();
        foreach (Address owner in numbering.Locate(given > 0 ? [numbering.First / Rows * Rows] : []))
        {
            byte[] head = new byte[given * rows.RowBytes];
            rows.CopyBytesTo(0, head);
            outbox.Add(owner.Rank, head);
        }

        return new Shifted(rows, given, outbox.Send().Items);
    }

    /// <summary>The number of the first row that <see cref="Gather"/> leaves a rank.</summary>
    public static long Start(long firstRow) => (firstRow + Rows - 1) / Rows * Rows;

    /// <summary>Rows without their first few, and with the next ranks' first few after them.</summary>
    private sealed class Shifted(IRows own, int given, byte[] taken) : IRows
    {
        public int Count => own.Count - given + taken.Length / RowBytes;

        public int Width => own.Width;

        public Type ElementType => own.ElementType;

        public int RowBytes => own.RowBytes;

        public void CopyBytesTo(int first, Span<byte> room)
        {
            int left = own.Count - given - first;
            int kept = Math.Clamp(left, 0, room.Length / RowBytes) * RowBytes;
            own.CopyBytesTo(given + first, room[..kept]);
            if (kept < room.Length)
            {
                taken.AsSpan(Math.Max(0, -left) * RowBytes, room.Length - kept).CopyTo(room[kept..]);
            }
        }

        public IRows Copy() => new Shifted(own.Copy(), given, taken);
    }
}
