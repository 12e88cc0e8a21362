using System.Buffers;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Posix;
using static ParallelTumour.Interop.Hdf5.Hdf5Library;

namespace ParallelTumour.Interop.Hdf5;

/// <summary>An HDF5 file that all ranks write together. Every call is collective.</summary>
internal sealed class Hdf5Writer
{
    // More than HDF5 needs for its own records, of the file or of a table.
    private const long Overhead = 4096;

    // Large tables start on a stripe of a parallel file system.
    private const long Alignment = 1 << 20;
    private const long AlignedFrom = 4 * Alignment;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private readonly string path;
    private readonly long handle;
    private long size = Overhead;

    private Hdf5Writer(string path, string nameForMpi)
    {
        this.path = path;
        Check(tn_h5_create(nameForMpi, Team.Handle, Alignment, AlignedFrom, out handle));
    }

    /// <summary>Sees rows on their way into a table, with the number of the first among those of all ranks.</summary>
    public delegate void Watcher(int table, long firstRow, ReadOnlySpan<byte> rows);

    public static bool CanCompress => tn_h5_can_compress() != 0;

    /// <summary>
    /// Creates a file, has it filled and closes it. If any rank fails, all throw an <see cref="IOException"/>, unless
    /// some are left waiting within the library. Then the rank that failed throws alone, and must end the job.
    /// </summary>
    public static void Create(string path, Action<Hdf5Writer> fill)
    {
        Reserve(path, Overhead);
        using var name = new PlainName(path);
        var file = new Hdf5Writer(path, name.Path);
        fill(file);
        file.Check(tn_h5_flush(file.handle));
        file.Check(tn_h5_close(file.handle));
        file.Agree(succeeded: true);
    }

    /// <summary>
    /// Writes each table as the ranks' rows one after the other, and returns how many rows each has in all. The ranks
    /// confer as often for many tables as for one, so give them all at once.
    /// </summary>
    /// <param name="compress">Whether to shuffle and deflate them, which takes a few more meetings for each.</param>
    public long[] Write(IReadOnlyList<(string Name, IRows Rows)> tables, Watcher? watch = null, bool compress = false)
    {
        long[] totals = [.. tables.Select(table => (long)table.Rows.Count)];
        long[] most = [.. totals];
        long[] firsts = Team.Offsets(totals);
        Team.Sum(totals);

        // Before any call of HDF5, in which a rank may fail and leave. Small tables would only grow.
        bool[] packed = [.. tables.Select((table, i) => compress && totals[i] * table.Rows.RowBytes > Overhead)];
        IRows[] written = [.. tables.Select(table => table.Rows)];
        foreach (int i in Enumerable.Range(0, tables.Count).Where(i => packed[i]))
        {
            written[i] = Chunks.Gather(written[i], new Numbering(firsts[i], written[i].Count, totals[i]));
            (firsts[i], most[i]) = (Chunks.Start(firsts[i]), written[i].Count);
        }

        Team.Max(most);
        size += written
            .Select((rows, i) => Room((packed[i] ? MostPacked(totals[i]) : totals[i]) * rows.RowBytes))
            .Sum();
        Reserve(path, size);
        foreach ((int i, IRows rows) in written.Index())
        {
            (int type, int chunk) = (TypeOf(rows.ElementType), packed[i] ? Chunks.Rows : 0);
            Check(tn_h5_add_table(handle, tables[i].Name, type, totals[i], rows.Width, chunk, out long table));

            // A table that one rank holds whole needs no meeting of all, unless HDF5 has to place its chunks.
            bool together = most[i] < totals[i] || packed[i];
            Fill(table, rows, firsts[i], together ? most[i] : rows.Count, together, (first, bytes) =>
                watch?.Invoke(i, first, bytes)
            );
            Check(tn_h5_close_table(table));
        }

        return totals;
    }

    /// <summary>The last chunk is stored whole, and noise comes out of deflate a little larger.</summary>
    private static long MostPacked(long rows) => rows + Math.Min(rows, Chunks.Rows) + rows / 100;

    private static long Room(long bytes) => bytes + Overhead + (bytes >= AlignedFrom ? Alignment : 0);

    /// <summary>MPI-IO that meets a full disk may hang or stay silent, so the room is claimed first.</summary>
    private static void Reserve(string path, long bytes)
    {
        string? fault = null;
        try
        {
            if (Team.IsRoot)
            {
                Disk.Reserve(path, bytes);
            }
        }
        catch (IOException failure)
        {
            fault = failure.Message;
        }

        if (Team.FirstFault(fault) is { } first)
        {
            throw new IOException(first);
        }
    }

    /// <param name="most">The most rows of any rank that takes part, since all must write as many pieces.</param>
    private void Fill(
        long table,
        IRows rows,
        long first,
        long most,
        bool together,
        Action<long, ReadOnlySpan<byte>> watch
    )
    {
        // Whole chunks, in case the table has them.
        int piece = Math.Max(1, Hdf5File.PieceBytes / rows.RowBytes);
        piece -= piece > Chunks.Rows ? piece % Chunks.Rows : 0;
        byte[] buffer = ArrayPool<byte>.Shared.Rent(Math.Min(piece, rows.Count) * rows.RowBytes);
        for (long done = 0; done < most; done += piece)
        {
            int count = (int)Math.Clamp(rows.Count - done, 0, piece);
            Span<byte> bytes = buffer.AsSpan(0, count * rows.RowBytes);
            rows.CopyBytesTo((int)done, bytes);
            watch(first + done, bytes);
            Check(
                tn_h5_write(table, together ? 1 : 0, TypeOf(rows.ElementType), first + done, count, rows.Width, bytes)
            );
        }

        ArrayPool<byte>.Shared.Return(buffer);
    }

    /// <summary>
    /// A rank that fails goes straight to the file's one agreement, which the others reach at its end.
    /// </summary>
    private void Check(int failed)
    {
        if (failed != 0)
        {
            Agree(succeeded: false);
        }
    }

    private void Agree(bool succeeded)
    {
        if (!Team.AllSucceeded(succeeded, Patience))
        {
            throw new IOException($"HDF5 could not write {path}.");
        }
    }
}
