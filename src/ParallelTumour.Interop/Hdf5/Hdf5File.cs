using System.Buffers;
using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Posix;

namespace ParallelTumour.Interop.Hdf5;

/// <summary>
/// An HDF5 file of tables of doubles, longs, ints or bytes. All ranks write it together; each reads on its own.
/// </summary>
internal sealed unsafe partial class Hdf5File : IDisposable
{
    // More than HDF5 needs for its own records, of the file or of a table.
    private const long Overhead = 4096;

    // What a rank writes at a time: several stripes of a parallel file system, and little beside its state.
    private const int PieceBytes = 1 << 24;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);
    private static readonly Type[] ElementTypes = [typeof(double), typeof(long), typeof(int), typeof(byte)];

    private readonly string path;
    private readonly long handle;
    private long size = Overhead;

    private Hdf5File(string path, long handle)
    {
        this.path = path;
        this.handle = handle;
    }

    public static int Version => tn_h5_version();

    /// <summary>
    /// Collective. Creates a file, has it filled and closes it. If any rank fails, all throw an
    /// <see cref="IOException"/>.
    /// </summary>
    public static void Create(string path, Action<Hdf5File> fill)
    {
        Reserve(path, Overhead);
        bool created = tn_h5_open(path, create: 1, Team.Handle, out long handle) == 0;
        var file = new Hdf5File(path, handle);
        file.AgreeWritten(created);
        fill(file);
        file.AgreeWritten(tn_h5_flush(handle) == 0);
        file.AgreeWritten(tn_h5_close(handle) == 0);
    }

    /// <summary>Opens a file for reading. Not collective.</summary>
    public static Hdf5File Open(string path) =>
        tn_h5_open(path, create: 0, comm: 0, out long handle) == 0
            ? new Hdf5File(path, handle)
            : throw new IOException($"{path} is not a readable HDF5 file.");

    /// <summary>
    /// Collective. Writes the ranks' rows one after the other, and returns how many there are in all.
    /// </summary>
    public long Write<T>(string name, Rows<T> rows)
        where T : unmanaged
    {
        long first = Team.Offset(rows.Count);
        long total = Team.Sum(rows.Count);
        int width = rows.Width;
        Reserve(path, size += total * width * sizeof(T) + Overhead);
        AgreeWritten(tn_h5_add_table(handle, name, TypeOf<T>(), total, width) == 0);
        int most = (int)Team.Max(rows.Count);
        int piece = Math.Max(1, PieceBytes / (width * sizeof(T)));
        byte[] buffer = ArrayPool<byte>.Shared.Rent(Math.Min(piece, rows.Count) * width * sizeof(T));
        for (int done = 0; done < most; done += piece)
        {
            int count = Math.Clamp(rows.Count - done, 0, piece);
            rows.CopyTo(done, MemoryMarshal.Cast<byte, T>(buffer.AsSpan())[..(count * width)]);
            fixed (byte* data = buffer)
            {
                AgreeWritten(
                    tn_h5_transfer(handle, name, write: 1, TypeOf<T>(), first + done, count, width, data) == 0
                );
            }
        }

        ArrayPool<byte>.Shared.Return(buffer);
        return total;
    }

    /// <inheritdoc cref="Write{T}(string, Rows{T})"/>
    public long Write<T>(string name, T[] values, int width = 1)
        where T : unmanaged => Write(name, new Rows<T>(values, width));

    public (long Rows, int Width) Shape(string name) =>
        tn_h5_shape(handle, name, out long rows, out long width) == 0
            ? (rows, (int)width)
            : throw new IOException($"{path} has no table {name}.");

    public T[] Read<T>(string name)
        where T : unmanaged => Read<T>(name, 0, Shape(name).Rows);

    public T[] Read<T>(string name, long firstRow, long rows)
        where T : unmanaged
    {
        int width = Shape(name).Width;
        var values = new T[rows * width];
        fixed (T* data = values)
        {
            return tn_h5_transfer(handle, name, write: 0, TypeOf<T>(), firstRow, rows, width, data) == 0
                ? values
                : throw new IOException($"The table {name} of {path} could not be read.");
        }
    }

    public void Dispose() => _ = tn_h5_close(handle);

    private static int TypeOf<T>() =>
        Array.IndexOf(ElementTypes, typeof(T)) is >= 0 and var type
            ? type
            : throw new NotSupportedException(typeof(T).Name);

    /// <summary>
    /// Collective. MPI-IO that meets a full disk may hang or stay silent, so the room is claimed first.
    /// </summary>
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

    private void AgreeWritten(bool succeeded)
    {
        if (!Team.AllSucceeded(succeeded, Patience))
        {
            throw new IOException($"HDF5 could not write {path}.");
        }
    }

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_h5_open(string path, int create, int comm, out long file);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_h5_flush(long file);

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_h5_close(long file);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_h5_add_table(long file, string name, int type, long rows, long width);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_h5_shape(long file, string name, out long rows, out long width);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_h5_transfer(
        long file,
        string name,
        int write,
        int type,
        long first,
        long rows,
        long width,
        void* data
    );

    [LibraryImport(NativeStack.Library)]
    private static partial int tn_h5_version();
}
