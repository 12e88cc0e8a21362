using ParallelTumour.Interop.Hdf5;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Posix;
using ParallelTumour.Runtime;

namespace ParallelTumour.ResultFiles;

/// <summary>
/// Files that are written aside, flushed and then renamed, so that neither a reader nor a crash meets half of one.
/// </summary>
internal static class DurableFile
{
    /// <summary>The ending of a file that is still being written.</summary>
    public const string Unfinished = ".part";

    /// <summary>Not collective.</summary>
    public static void WriteLines(string path, IEnumerable<string> lines)
    {
        try
        {
            File.WriteAllLines(path + Unfinished, lines);
            Publish(path);
        }
        catch (IOException)
        {
            Discard(path + Unfinished);
            throw;
        }
    }

    /// <summary>Collective.</summary>
    /// <param name="verify">
    /// Reads the file at the path it is given, before that takes its name, and throws an <see cref="IOException"/> on
    /// all ranks to reject it.
    /// </param>
    public static void WriteHdf5(string path, Action<Hdf5Writer> fill, Action<string>? verify = null)
    {
        try
        {
            Hdf5Writer.Create(path + Unfinished, fill);
            verify?.Invoke(path + Unfinished);
        }
        catch (IOException failure)
        {
            if (Team.IsRoot)
            {
                Discard(path + Unfinished);
            }

            throw new StorageException(
                $"{path} could not be written: {failure.Message} "
                    + "What was written before is sound. Mend this, then go on with --resume."
            );
        }

        Together.WriteOnRoot(path, () => Publish(path));
    }

    /// <summary>
    /// The lines of a file, or none if it is missing. File.Exists would say so too of a file that the system fails to
    /// look at. Not collective.
    /// </summary>
    public static IEnumerable<string> ReadLines(string path)
    {
        try
        {
            return File.ReadLines(path);
        }
        catch (FileNotFoundException)
        {
            return [];
        }
    }

    public static void FlushName(string path) => Disk.Flush(Path.GetDirectoryName(Path.GetFullPath(path))!);

    /// <summary>Deletes a file that does no harm if it stays.</summary>
    public static void Discard(string path)
    {
        try
        {
            File.Delete(path);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException) { }
    }

    private static void Publish(string path)
    {
        Disk.Flush(path + Unfinished);
        File.Move(path + Unfinished, path, overwrite: true);
        FlushName(path);
    }
}
