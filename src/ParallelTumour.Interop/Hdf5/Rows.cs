using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace ParallelTumour.Interop.Hdf5;

/// <summary>This rank's rows of a table of any type.</summary>
internal interface IRows
{
    int Count { get; }

    int Width { get; }

    Type ElementType { get; }

    int RowBytes { get; }

    /// <summary>Fills <paramref name="room"/> with the bytes of the rows from <paramref name="first"/> on.</summary>
    void CopyBytesTo(int first, Span<byte> room);

    /// <summary>The rows as they are now, whatever becomes of their source.</summary>
    IRows Copy();
}

/// <summary>Rows that are made as they are written, so that a large table is never in memory.</summary>
/// <param name="fill">Gets the number of a row on this rank, and the room for it.</param>
internal sealed class Rows<T>(int count, int width, Action<int, Span<T>> fill) : IRows
    where T : unmanaged
{
    private readonly T[]? whole;

    public Rows(T[] values, int width)
        : this(values.Length / width, width, (row, room) => values.AsSpan(row * width, width).CopyTo(room)) =>
        whole = values;

    public int Count => count;

    public int Width => width;

    public Type ElementType => typeof(T);

    public int RowBytes => width * Unsafe.SizeOf<T>();

    public void CopyBytesTo(int first, Span<byte> room) => CopyTo(first, MemoryMarshal.Cast<byte, T>(room));

    public IRows Copy() => new Rows<T>(whole is null ? AsArray() : [.. whole], width);

    /// <summary>Fills <paramref name="room"/> with the rows from <paramref name="first"/> on.</summary>
    public void CopyTo(int first, Span<T> room)
    {
        for (int start = 0; start < room.Length; start += width)
        {
            fill(first++, room.Slice(start, width));
        }
    }

    public T[] AsArray()
    {
        if (whole is not null)
        {
            return whole;
        }

        var values = new T[count * width];
        CopyTo(0, values);
        return values;
    }
}
