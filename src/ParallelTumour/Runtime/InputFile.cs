using System.Text;

namespace ParallelTumour.Runtime;

/// <summary>
/// Reads files that the user named, turning every way that this can fail into an <see cref="InputException"/>. All that
/// a run reads must come through here, since <see cref="InputLog"/> makes the run's identity of it.
/// </summary>
internal static class InputFile
{
    public static T Open<T>(string path, string kind, Func<FileStream, T> read)
    {
        if (!File.Exists(path))
        {
            throw new InputException(
                Directory.Exists(path)
                    ? $"{path} is a folder; expected the {kind}."
                    : $"the {kind} {path} does not exist.{Namesake(path)}"
            );
        }

        try
        {
            using FileStream file = File.OpenRead(path);
            InputLog.Note(path);
            return read(file);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"the {kind} {path} cannot be read: {exception.Message}");
        }
    }

    /// <summary>The full paths of a folder's files, in order, without hidden ones.</summary>
    public static string[] List(string folder, string kind)
    {
        try
        {
            string[] files = Within(folder);
            InputLog.Note(folder);
            return files;
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            throw new InputException($"the {kind} {folder} cannot be read: {exception.Message}");
        }
    }

    /// <summary>The same, with no entry in a log.</summary>
    public static string[] Within(string folder) =>
        [
            .. Directory
                .EnumerateFiles(Path.GetFullPath(folder))
                .Where(file => !Path.GetFileName(file).StartsWith('.'))
                .Order(StringComparer.Ordinal),
        ];

    /// <summary>The file itself, at the end of any symbolic links.</summary>
    public static FileInfo Target(string path) =>
        new(File.ResolveLinkTarget(path, returnFinalTarget: true)?.FullName ?? path);

    public static byte[] Read(string path, string kind, long largestSize) => Open(path, kind, file =>
        {
            // Pipes and devices do not know their length, so the limit is checked as the bytes arrive.
            long length = file.CanSeek ? file.Length : 0;
            var content = new MemoryStream(length <= largestSize ? (int)length : 0);
            byte[] block = new byte[1 << 16];
            for (int count; (count = file.Read(block)) > 0; )
            {
                if (Math.Max(length, content.Length + count) > largestSize)
                {
                    throw new InputException($"{path} is larger than {largestSize >> 20} MiB, the limit for a {kind}.");
                }

                content.Write(block, 0, count);
            }

            return content.Length == content.Capacity ? content.GetBuffer() : content.ToArray();
        });

    /// <summary>
    /// Recodes UTF-16 and UTF-32, known by a byte-order mark or by the zeros of the first letters. Other bytes stay as
    /// they are.
    /// </summary>
    public static byte[] AsUtf8(byte[] bytes)
    {
        Encoding? wide = bytes switch
        {
            [0xff, 0xfe, 0, 0, ..] => Encoding.UTF32,
            [0, 0, 0xfe, 0xff, ..] => new UTF32Encoding(bigEndian: true, byteOrderMark: true),
            [0xff, 0xfe, ..] or [not 0, 0, not 0, 0, ..] => Encoding.Unicode,
            [0xfe, 0xff, ..] or [0, not 0, 0, not 0, ..] => Encoding.BigEndianUnicode,
            _ => null,
        };
        return wide is null ? bytes : Encoding.Convert(wide, Encoding.UTF8, bytes);
    }

    /// <summary>
    /// A file that differs by letter case or by an ending, as after a move from Windows or an unpacking.
    /// </summary>
    private static string Namesake(string path)
    {
        string folder = Path.GetDirectoryName(path) is { Length: > 0 } given ? given : ".";
        string name = Path.GetFileName(path);
        bool Same(string first, string second) => first.Equals(second, StringComparison.OrdinalIgnoreCase);
        bool IsAlike(string other) =>
            Same(other, name)
            || Same(Path.GetFileNameWithoutExtension(other), name)
            || Same(other, Path.GetFileNameWithoutExtension(name));
        IEnumerable<string> files = Directory.Exists(folder)
            ? Directory.EnumerateFiles(folder, "*", new EnumerationOptions())
            : [];
        return files.Select(file => Path.GetFileName(file)).FirstOrDefault(IsAlike) is { } found
            ? $" Did you mean {found}?"
            : "";
    }
}
