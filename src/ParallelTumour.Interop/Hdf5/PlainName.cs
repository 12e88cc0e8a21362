using System.Text;
using ParallelTumour.Interop.Posix;

namespace ParallelTumour.Interop.Hdf5;

/// <summary>
/// A name for a file that every MPI-IO can take, good until this is disposed. ROMIO reads what comes before a colon as
/// a kind of file system, and Open MPI copies paths into buffers of 256 bytes. Such a path is reached through a
/// descriptor of its folder instead. Not collective.
/// </summary>
internal sealed class PlainName : IDisposable
{
    private const int Longest = 160;

    private readonly int folder = -1;

    public PlainName(string path)
    {
        string full = System.IO.Path.GetFullPath(path);
        if (full.Contains(':') || Encoding.UTF8.GetByteCount(full) > Longest)
        {
            folder = Disk.OpenFolder(System.IO.Path.GetDirectoryName(full)!);
        }

        // If the folder cannot be opened, neither can the file, and the ranks will agree on that.
        Path = folder < 0 ? path : $"/proc/self/fd/{folder}/{System.IO.Path.GetFileName(full)}";
    }

    public string Path { get; }

    public void Dispose()
    {
        if (folder >= 0)
        {
            Disk.Close(folder);
        }
    }
}
