using System.Runtime.InteropServices;

namespace ParallelTumour.Interop.Posix;

/// <summary>What .NET's file classes lack. A failure is an <see cref="IOException"/>.</summary>
internal static partial class Disk
{
    private const int AlreadyExists = 17;
    private const int AllMayUse = 0b111_111_111;

    /// <summary>Waits until a file, or the list of names in a folder, would survive the loss of this node.</summary>
    public static void Flush(string path) => Check(tn_flush(path));

    /// <summary>Grows a file to at least this size, so that writing within it cannot meet a full disk.</summary>
    public static void Reserve(string path, long bytes) => Check(tn_reserve(path, bytes));

    /// <summary>
    /// Makes a folder, unless the name is taken. Of several processes that try at once, one succeeds.
    /// </summary>
    public static bool TryCreateFolder(string path)
    {
        int error = mkdir(path, AllMayUse) == 0 ? 0 : Marshal.GetLastPInvokeError();
        Check(error == AlreadyExists ? 0 : error);
        return error == 0;
    }

    /// <summary>A descriptor of a folder, or -1.</summary>
    public static int OpenFolder(string path) => tn_open_folder(path);

    public static void Close(int descriptor) => _ = close(descriptor);

    private static void Check(int error)
    {
        if (error != 0)
        {
            throw new IOException($"{Marshal.GetPInvokeErrorMessage(error)}.");
        }
    }

    [LibraryImport("libc", StringMarshalling = StringMarshalling.Utf8, SetLastError = true)]
    private static partial int mkdir(string path, int mode);

    [LibraryImport("libc")]
    private static partial int close(int descriptor);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_open_folder(string path);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_flush(string path);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_reserve(string path, long bytes);
}
