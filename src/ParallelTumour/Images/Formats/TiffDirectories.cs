namespace ParallelTumour.Images.Formats;

/// <summary>
/// LibTiff.NET allocates whatever a file claims. This walks the file's directories first, and refuses claims beyond
/// the limits or the file's length.
/// </summary>
internal static class TiffDirectories
{
    public const int LongestTile = 4096;

    private const int MostEntries = 4096;

    /// <summary>Returns the number of directories.</summary>
    public static int Check(Stream file)
    {
        bool bigEndian = file.ReadByte() == 'M';
        long Read(int width)
        {
            Span<byte> bytes = stackalloc byte[8];
            file.ReadExactly(bytes[..width]);
            bytes[..(bigEndian ? width : 0)].Reverse();
            return BitConverter.ToInt64(bytes) is >= 0 and long value ? value : long.MaxValue;
        }

        file.Position = 2;
        int word = Read(2) == 43 ? 8 : 4;
        file.Position = word;
        HashSet<long> seen = [];
        for (long next; (next = Read(word)) != 0; )
        {
            file.Position = next < file.Length ? next : throw new EndOfStreamException();
            long entries = Read(word == 8 ? 8 : 2);
            if (!seen.Add(next) || entries > MostEntries || seen.Count > Lattice.LongestSide)
            {
                throw new ImageFault(
                    $"its list of pages is damaged, or longer than the limit of {Lattice.LongestSide}"
                );
            }

            for (long end = file.Position; entries > 0; entries--)
            {
                long tag = Read(2);
                long type = Read(2);
                long count = Read(word);
                long value = Read(
                    type switch
                    {
                        1 or 6 => 1,
                        3 or 8 => 2,
                        16 or 17 => word,
                        _ => 4,
                    }
                );
                file.Position = end += 4 + 2 * word;
                if (count > file.Length)
                {
                    throw new EndOfStreamException();
                }

                CheckEntry(tag, count, value);
            }
        }

        return seen.Count;
    }

    private static void CheckEntry(long tag, long count, long value)
    {
        (string name, long least, long most) = tag switch
        {
            256 or 257 => ("width or height", 1, Lattice.LongestSide),
            258 when count == 1 => ("number of bits in a sample", 1, 64),
            277 => ("number of channels", 1, 4),
            322 or 323 => ("width or height of a tile", 16, LongestTile),
            32997 or 32998 => ("depth of a page", 1, 1),
            _ => ("", 0L, long.MaxValue),
        };
        if (value < least || value > most || (name.Length > 0 && count != 1))
        {
            throw new ImageFault($"the {name} is {value}; the limits are {least} to {most}");
        }
    }
}
