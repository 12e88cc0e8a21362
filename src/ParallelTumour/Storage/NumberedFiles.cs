namespace ParallelTumour.Storage;

/// <summary>The files NNNNNN.h5 of a folder. Not collective.</summary>
internal static class NumberedFiles
{
    public static string Name(long number) => $"{number:D6}.h5";

    /// <summary>The numbers of the complete files, highest first.</summary>
    public static long[] In(string folder, string ending = "") =>
        !Directory.Exists(folder)
            ? []
            :
            [
                .. Directory
                    .EnumerateFiles(folder)
                    .Select(file => Path.GetFileName(file))
                    .Select(name =>
                        long.TryParse(name.Split('.')[0], out long number) && name == Name(number) + ending
                            ? number
                            : -1
                    )
                    .Where(number => number >= 0)
                    .OrderDescending(),
            ];

    /// <summary>Deletes the files of these numbers, and all that were left unfinished.</summary>
    public static void Delete(string folder, Func<long, bool> unwanted) =>
        In(folder)
            .Where(unwanted)
            .Select(Name)
            .Concat(In(folder, DurableFile.Unfinished).Select(number => Name(number) + DurableFile.Unfinished))
            .ToList()
            .ForEach(name => File.Delete(Path.Combine(folder, name)));
}
