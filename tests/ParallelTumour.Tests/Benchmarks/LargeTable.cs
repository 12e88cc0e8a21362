using ParallelTumour.Interop.Hdf5;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Tests.Benchmarks;

/// <summary>A table with more rows than an int counts, for scripts/verify.</summary>
internal static class LargeTable
{
    // A prime, so that no shift by a power of two goes unseen.
    private const int Period = 251;

    private static readonly byte[] Pattern =
    [
        .. Enumerable.Range(0, Hdf5File.PieceBytes + Period).Select(i => (byte)(i % Period)),
    ];

    /// <summary>Returns the table's rows, and how many pieces of it came back wrong.</summary>
    public static Dictionary<string, long> WriteAndRead(string path, int[] rowsByRank)
    {
        long first = rowsByRank.Take(Team.Rank).Sum(rows => (long)rows);
        int count = rowsByRank[Team.Rank];
        Hdf5Writer.Create(path, file => file.Write([("rows", new Counting(first, count))]));

        using var stored = Hdf5File.Open(path);
        byte[] room = new byte[Hdf5File.PieceBytes];
        long wrong = 0;
        for (long row = first; row < first + count; row += room.Length)
        {
            Span<byte> piece = room.AsSpan(0, (int)Math.Min(room.Length, first + count - row));
            stored.Read("rows", row, 1, piece);
            wrong += piece.SequenceEqual(Expected(row, piece.Length)) ? 0 : 1;
        }

        return new() { ["rows"] = stored.Shape("rows").Rows, ["wrong"] = Team.Sum(wrong) };
    }

    private static ReadOnlySpan<byte> Expected(long row, int count) => Pattern.AsSpan((int)(row % Period), count);

    private sealed record Counting(long First, int Count) : IRows
    {
        public int Width => 1;

        public Type ElementType => typeof(byte);

        public int RowBytes => 1;

        public void CopyBytesTo(int first, Span<byte> room) => Expected(First + first, room.Length).CopyTo(room);

        public IRows Copy() => this;
    }
}
