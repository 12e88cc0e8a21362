using System.Runtime.InteropServices;

namespace ParallelTumour.Interop.Hdf5;

/// <summary>The calls of native/hdf5.c.</summary>
internal static partial class Hdf5Library
{
    private static readonly Type[] ElementTypes =
    [
        typeof(double),
        typeof(long),
        typeof(int),
        typeof(byte),
        typeof(float),
    ];

    public static int TypeOf(Type element) =>
        Array.IndexOf(ElementTypes, element) is >= 0 and var type
            ? type
            : throw new NotSupportedException(element.Name);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int tn_h5_create(string path, int comm, long alignment, long alignedFrom, out long file);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int tn_h5_open(string path, out long file);

    [LibraryImport(NativeStack.Library)]
    public static partial int tn_h5_flush(long file);

    [LibraryImport(NativeStack.Library)]
    public static partial int tn_h5_close(long file);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int tn_h5_add_table(
        long file,
        string name,
        int type,
        long rows,
        long width,
        long chunkRows,
        out long table
    );

    [LibraryImport(NativeStack.Library)]
    public static partial int tn_h5_write(
        long table,
        int together,
        int type,
        long first,
        long rows,
        long width,
        ReadOnlySpan<byte> data
    );

    [LibraryImport(NativeStack.Library)]
    public static partial int tn_h5_close_table(long table);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int tn_h5_shape(long file, string name, out long rows, out long width);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    public static partial int tn_h5_read(
        long file,
        string name,
        int type,
        long first,
        long rows,
        long width,
        Span<byte> data
    );

    [LibraryImport(NativeStack.Library)]
    public static partial int tn_h5_take_system_error();

    [LibraryImport(NativeStack.Library)]
    public static partial int tn_h5_version();

    [LibraryImport(NativeStack.Library)]
    public static partial int tn_h5_can_compress();
}
