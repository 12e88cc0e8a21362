namespace ParallelTumour.ResultFiles;

/// <summary>The files NNNNNN.h5 of a folder. Not collective.</summary>
internal static class NumberedFiles
{
    public static string Name(long number) => $"{number:D6}.h5";

    /// <summary>The numbers of the complete files, highest first.</summary>
    /// <exception cref="IOException">If the folder is there but cannot be read: it must not pass for empty.</exception>
    public static long[] In(string folder) =>
        [.. List(folder).Where(file => file.Ending == "").Select(file => file.Number).OrderDescending()];

    /// <summary>
    /// Deletes the files of these numbers, and all that were left unfinished, with MPI's locks on them.
    /// </summary>
    public static void Delete(string folder, Func<long, bool> unwanted)
    {
        foreach ((long number, string ending) in List(folder))
        {
            if (ending == "" ? unwanted(number) : ending.StartsWith(DurableFile.Unfinished, StringComparison.Ordinal))
            {
                File.Delete(Path.Combine(folder, Name(number) + ending));
            }
        }
    }

    private static List<(long Number, string Ending)> List(string folder)
    {
        List<(long, string)> files = [];
        try
        {
            foreach (string name in Directory.EnumerateFiles(folder).Select(file => Path.GetFileName(file)))
            {
                if (
                    long.TryParse(name.Split('.')[0], out long number)
                    && number >= 0
                    && name.StartsWith(Name(number), StringComparison.Ordinal)
                )
                {
                    files.Add((number, name[Name(number).Length..]));
                }
            }
        }
        catch (DirectoryNotFoundException)
        {
            // Nothing has been written yet.
        }

        return files;
    }
}
