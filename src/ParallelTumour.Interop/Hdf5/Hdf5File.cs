using System.Runtime.InteropServices;
using static ParallelTumour.Interop.Hdf5.Hdf5Library;

namespace ParallelTumour.Interop.Hdf5;

/// <summary>
/// An HDF5 file of tables of numbers, open for reading. Each rank reads on its own, since MPI-IO
/// does not tell a failed read from a damaged file. Not collective.
/// </summary>
internal sealed class Hdf5File : IDisposable
{
    /// <summary>
    /// What a rank moves at a time: several stripes of a parallel file system, and little beside its state.
    /// </summary>
    public const int PieceBytes = 1 << 24;

    private readonly string path;
    private readonly long handle;

    private Hdf5File(string path, long handle)
    {
        this.path = path;
        this.handle = handle;
    }

    public static int Version => tn_h5_version();

    public static Hdf5File Open(string path) =>
        tn_h5_open(path, out long handle) == 0
            ? new Hdf5File(path, handle)
            : throw Failure($"{path} is not a readable HDF5 file");

    public (long Rows, int Width) Shape(string name) =>
        tn_h5_shape(handle, name, out long rows, out long width) == 0
            ? (rows, (int)width)
            : throw Failure($"{path} has no table {name}");

    public T[] Read<T>(string name)
        where T : unmanaged => Read<T>(name, 0, Shape(name).Rows);

    public T[] Read<T>(string name, long firstRow, long rows)
        where T : unmanaged
    {
        int width = Shape(name).Width;
        var values = new T[rows * width];
        Read<T>(name, firstRow, width, values);
        return values;
    }

    /// <summary>Fills <paramref name="room"/> with rows of a table whose width is known.</summary>
    public void Read<T>(string name, long firstRow, int width, Span<T> room)
        where T : unmanaged
    {
        int rows = room.Length / Math.Max(width, 1);
        if (tn_h5_read(handle, name, TypeOf(typeof(T)), firstRow, rows, width, Start(room)) != 0)
        {
            throw Failure($"The table {name} of {path} could not be read");
        }
    }

    public void Dispose() => _ = tn_h5_close(handle);

    /// <summary>A span of all the bytes could be too long for an int.</summary>
    private static Span<byte> Start<T>(Span<T> room)
        where T : unmanaged => MemoryMarshal.AsBytes(room[..Math.Min(1, room.Length)]);

    private static IOException Failure(string what) =>
        tn_h5_take_system_error() is not 0 and var error
            ? new IOException($"{what}: {Marshal.GetPInvokeErrorMessage(error)}.")
            : new DamagedFileException($"{what}.");
}
