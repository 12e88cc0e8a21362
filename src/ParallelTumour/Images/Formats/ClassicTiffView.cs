using System.Buffers.Binary;
using BitMiracle.LibTiff.Classic;

namespace ParallelTumour.Images.Formats;

/// <summary>
/// LibTiff.NET cannot read a big-endian BigTIFF, which Bio-Formats writes. This shows it one as a classic TIFF: the
/// same pixels in the same places, and after them the directories again, in the classic form.
/// </summary>
internal sealed class ClassicTiffView : TiffStream
{
    private const int MostBytes = 64 << 20;
    private const int Long = 4;
    private const int Long8 = 16;

    private readonly Stream file;

    /// <summary>Where the new directories start.</summary>
    private readonly long end;

    private readonly List<byte> added = [];
    private readonly byte[] header = [.. "MM\0*"u8, 0, 0, 0, 0];
    private long position;

    /// <param name="file">One that <see cref="TiffDirectories"/> has passed.</param>
    public ClassicTiffView(Stream file)
    {
        this.file = file;
        end = file.Length + file.Length % 2;
        if (end > int.MaxValue - MostBytes)
        {
            throw new ImageFault(
                "it is a big-endian BigTIFF of about 2 GiB or more. Convert it: tiffcp -8 -L FILE image.tif"
            );
        }

        List<long> directories = [];
        for (long next = Number(8, 8); next != 0; next = Number(next + 8 + 20 * Number(next, 8), 8))
        {
            directories.Add(next);
        }

        // From the last to the first, so that each knows where the next one is.
        int following = directories.AsEnumerable().Reverse().Aggregate(0, (next, directory) => Append(directory, next));
        BinaryPrimitives.WriteInt32BigEndian(header.AsSpan(4), following);
    }

    public static bool IsNeededFor(Stream file)
    {
        Span<byte> start = stackalloc byte[4];
        file.Position = 0;
        file.ReadExactly(start);
        file.Position = 0;
        return start.SequenceEqual("MM\0+"u8);
    }

    public override int Read(object clientData, byte[] buffer, int offset, int count)
    {
        count = (int)Math.Clamp(Size(clientData) - position, 0, count);
        Span<byte> bytes = buffer.AsSpan(offset, count);
        file.Position = Math.Min(position, file.Length);
        for (int at = file.ReadAtLeast(bytes, count, throwOnEndOfStream: false); at < count; at++)
        {
            bytes[at] = position + at < end ? (byte)0 : added[(int)(position + at - end)];
        }

        for (int at = 0; at < count && position + at < header.Length; at++)
        {
            bytes[at] = header[position + at];
        }

        position += count;
        return count;
    }

    public override long Seek(object clientData, long offset, SeekOrigin origin) =>
        position =
            offset
            + origin switch
            {
                SeekOrigin.Begin => 0,
                SeekOrigin.Current => position,
                _ => Size(clientData),
            };

    public override long Size(object clientData) => end + added.Count;

    private static byte[] Big(long value, int width) =>
        [.. Enumerable.Range(1, width).Select(at => (byte)(value >> 8 * (width - at)))];

    /// <summary>Adds a directory's values, and then its entries. Returns the place of those.</summary>
    private int Append(long directory, int next)
    {
        List<byte> entries = [];
        for (long entry = directory + 8, left = Number(directory, 8); left > 0; left--, entry += 20)
        {
            (long type, long count) = (Number(entry + 2, 2), Number(entry + 4, 8));
            int width = type switch
            {
                1 or 2 or 6 or 7 => 1,
                3 or 8 => 2,
                Long or 9 or 11 => 4,
                5 or 10 or 12 or Long8 => 8,
                _ => 0,
            };
            if (width == 0)
            {
                continue;
            }

            byte[] value = Bytes(count * width <= 8 ? entry + 12 : Number(entry + 12, 8), count * width);
            value = type == Long8 ? [.. value.Where((_, at) => at % 8 >= 4)] : value;
            entries.AddRange([.. Bytes(entry, 2), .. Big(type == Long8 ? Long : type, 2), .. Big(count, 4)]);
            entries.AddRange(value.Length <= 4 ? [.. value, .. new byte[4 - value.Length]] : Big(Add(value), 4));
        }

        return Add([.. Big(entries.Count / 12, 2), .. entries, .. Big(next, 4)]);
    }

    private int Add(byte[] bytes)
    {
        int place = (int)end + added.Count;
        added.AddRange([.. bytes, .. new byte[bytes.Length % 2]]);
        return place;
    }

    private byte[] Bytes(long from, long count)
    {
        if (from < 0 || from > file.Length - count)
        {
            throw new EndOfStreamException();
        }

        byte[] bytes =
            added.Count + count < MostBytes / 2
                ? new byte[count]
                : throw new ImageFault($"its directories take more than {MostBytes >> 21} MiB, the limit");
        file.Position = from;
        file.ReadExactly(bytes);
        return bytes;
    }

    private long Number(long from, int width) => Bytes(from, width).Aggregate(0L, (sum, next) => sum << 8 | next);
}
