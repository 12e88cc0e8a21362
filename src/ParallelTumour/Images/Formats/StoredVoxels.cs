using System.Globalization;
using System.IO.Compression;

namespace ParallelTumour.Images.Formats;

internal enum Packing
{
    None,

    /// <summary>Gzip or zlib, whichever the data show.</summary>
    Deflated,

    Bzip2,

    /// <summary>Numbers between blanks.</summary>
    Text,
}

/// <summary>Voxels that follow each other in a file, the first index running fastest.</summary>
/// <param name="Start">The bytes of the file before them.</param>
internal sealed record StoredVoxels(string Path, long Start, int[] Size, VoxelType Type)
{
    public const int MostLayers = 255;

    /// <summary>For <see cref="Skip"/>: the voxels are the last bytes of the file.</summary>
    public const long ToTheEnd = -1;

    public Packing Packing { get; init; }

    public int SkipLines { get; init; }

    /// <summary>The bytes to pass over after unpacking.</summary>
    public long Skip { get; init; }

    public int Layers { get; init; } = 1;

    /// <summary>Whether the layer runs faster than the first index, rather than slower than the last.</summary>
    public bool Interleaved { get; init; }

    /// <summary>The file that a header names, relative to its own folder.</summary>
    public static string Beside(string header, string name) =>
        name.Length is > 0 and < 256
            ? System.IO.Path.Combine(System.IO.Path.GetDirectoryName(header)!, name.Replace('\\', '/'))
            : throw new ImageFault(
                $"it names the data file {TextHeader.Quote(name)}; expected a path of under 256 letters"
            );

    /// <summary>Also for streams that cannot seek.</summary>
    public static void Discard(Stream stream, long count)
    {
        Span<byte> block = stackalloc byte[(int)Math.Min(count, 4096)];
        for (; count > 0; count -= block.Length)
        {
            stream.ReadExactly(block[..(int)Math.Min(count, block.Length)]);
        }
    }

    /// <summary>The next letters between blanks, or as many as fit. None at the end.</summary>
    public static ReadOnlySpan<byte> ReadWord(Stream stream, Span<byte> buffer)
    {
        int length = 0;
        for (int next; length < buffer.Length && (next = stream.ReadByte()) >= 0 && (next > ' ' || length == 0); )
        {
            buffer[length] = (byte)next;
            length += next > ' ' ? 1 : 0;
        }

        return buffer[..length];
    }

    public void ForEachRow(Action<Row> visit) => ImageFile.Read(Path, file =>
        {
            // The file may have been gzipped whole, header and all, as NIfTI is.
            bool whole = Start > 0 || Packing != Packing.Deflated;
            using Stream stored = whole ? ImageFile.Unpacked(file) : new BufferedStream(file, 1 << 16);
            Discard(stored, Start);
            for (int left = SkipLines, next; left > 0 && (next = stored.ReadByte()) >= 0; )
            {
                left -= next == '\n' ? 1 : 0;
            }

            using Stream stream = Packing switch
            {
                Packing.Deflated => Inflated(stored),
                Packing.Bzip2 => new BufferedStream(new Bzip2Stream(stored), 1 << 16),
                _ => stored,
            };
            long length = (long)Size[0] * Size[1] * Size[2] * Layers * Type.Width;

            // A device has no length, and may have no end.
            if (
                file.Length == 0
                || (Packing == Packing.None && stream.CanSeek && stream.Length - stream.Position < length)
            )
            {
                throw new EndOfStreamException();
            }

            Discard(stream, Skip == ToTheEnd ? Remaining(stream) - length : Skip);
            ReadRows(stream, visit);

            // Only a read beyond the data makes gzip compare its checksum.
            return stream.ReadByte();
        });

    private static BufferedStream Inflated(Stream stream)
    {
        bool gzip = Remaining(stream) > 0 && stream.ReadByte() == 0x1f;
        stream.Position = Math.Max(0, stream.Position - 1);
        const CompressionMode Mode = CompressionMode.Decompress;
        return new BufferedStream(gzip ? new GZipStream(stream, Mode) : new ZLibStream(stream, Mode), 1 << 16);
    }

    private static long Remaining(Stream stream) =>
        stream.CanSeek ? stream.Length - stream.Position : throw ImageFile.Gzipped();

    private static double ReadNumber(Stream stream)
    {
        ReadOnlySpan<byte> word = ReadWord(stream, stackalloc byte[128]);
        if (word.IsEmpty)
        {
            throw new EndOfStreamException();
        }

        return double.TryParse(
            word.TrimEnd((byte)','),
            NumberStyles.Float,
            CultureInfo.InvariantCulture,
            out double number
        )
            ? number
            : throw new ImageFault("its voxels are said to be text, but one is not a number");
    }

    private void ReadRows(Stream stream, Action<Row> visit)
    {
        int together = Interleaved ? Layers : 1;
        byte[] bytes = new byte[Size[0] * together * Type.Width];
        double[] values = new double[Size[0] * together];
        double[] ofLayer = new double[Size[0]];
        long lines = (long)Size[1] * Size[2];
        for (long line = 0; line < lines * (Layers / together); line++)
        {
            if (Packing == Packing.Text)
            {
                for (int at = 0; at < values.Length; at++)
                {
                    values[at] = ReadNumber(stream);
                }
            }
            else
            {
                stream.ReadExactly(bytes);
                Type.Decode(bytes, values);
            }

            int j = (int)(line % Size[1]);
            int k = (int)(line % lines / Size[1]);
            for (int layer = 0; layer < together; layer++)
            {
                for (int i = 0; together > 1 && i < ofLayer.Length; i++)
                {
                    ofLayer[i] = values[i * together + layer];
                }

                visit(new Row(layer + (int)(line / lines), 0, j, k, together > 1 ? ofLayer : values));
            }
        }
    }
}
