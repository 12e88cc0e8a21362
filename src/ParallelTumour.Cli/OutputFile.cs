using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli;

/// <summary>The one file that a command writes. It appears whole or not at all. Not collective.</summary>
internal static class OutputFile
{
    /// <param name="inputs">Files that it must not replace.</param>
    public static void Write(string path, IEnumerable<string> inputs, Action<Stream> write)
    {
        static string Resolved(string file) =>
            File.Exists(file)
                ? new FileInfo(file).ResolveLinkTarget(returnFinalTarget: true)?.FullName ?? Path.GetFullPath(file)
                : "";
        if (File.Exists(path) && inputs.Any(input => Resolved(input) == Resolved(path)))
        {
            throw new InputException($"--output: {path} is an input, and would be lost. Choose another name.");
        }

        string unfinished = path + DurableFile.Unfinished;
        FileStream? file = null;
        try
        {
            using (file = File.Create(unfinished, 1 << 16))
            {
                write(file);
            }

            File.Move(unfinished, path, overwrite: true);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new StorageException($"{path} could not be written: {exception.Message}");
        }
        finally
        {
            if (file is not null)
            {
                DurableFile.Discard(unfinished);
            }
        }
    }
}
