using System.Buffers.Binary;
using System.IO.Compression;
using System.Numerics.Tensors;
using StbImageSharp;

namespace ParallelTumour.Images.Formats;

/// <summary>
/// PNG of grey levels, colours or indices into a palette. StbImageSharp yields 8-bit colours and checks no checksum,
/// which would lose labels above 255 and a palette's indices. So it is handed the same data, checked, under a header by
/// which it leaves them as they are.
/// </summary>
internal static class PngReader
{
    public const int MostPixels = 1 << 26;

    // Where the fields of the first chunk lie in the file, and what follows it.
    private const int Depth = 24;
    private const int Kind = 25;
    private const int HeaderEnd = 33;

    private const int Indexed = 3;

    public static ReadOnlySpan<byte> Signature => [0x89, (byte)'P', (byte)'N', (byte)'G'];

    public static Image Open(Stream stream, string path)
    {
        byte[] header = new byte[HeaderEnd];
        stream.ReadExactly(header);
        long[] sides =
        [
            BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(16)),
            BinaryPrimitives.ReadUInt32BigEndian(header.AsSpan(20)),
        ];
        var lattice = Lattice.Checked(sides, Geometry.Upright(1, 1, 1));
        if (lattice.Count > MostPixels)
        {
            throw new ImageFault($"it has {sides[0]} x {sides[1]} pixels; the limit for PNG is {MostPixels:N0}");
        }

        (byte[] palette, byte[] clear) = ReadColours(stream);
        bool indexed = header[Kind] == Indexed;
        double[] key = indexed ? [] : [.. clear.Chunk(2).Select(pair => 256.0 * pair[0] + pair[^1])];
        var image = new Image(path, lattice, visit =>
            ImageFile.Unpack(path, file => ForEachRow(file, lattice.Size, key, visit))
        )
        {
            HasSpacing = false,
            IsPainted = !indexed && (header[Kind] != 0 || key.Length > 0),
        };
        return !indexed
            ? image
            : Pixels.WithBackground(
                image,
                index => palette.Skip(3 * (int)index).Take(3).All(part => part == 0),
                index => index < clear.Length && clear[(int)index] == 0
            );
    }

    /// <summary>The palette, and what is transparent: each entry's opacity, or without a palette one colour.</summary>
    private static (byte[] Palette, byte[] Clear) ReadColours(Stream file)
    {
        (byte[] palette, byte[] clear) = ([], []);
        byte[] head = new byte[8];
        for (file.ReadExactly(head); !head.AsSpan(4).SequenceEqual("IDAT"u8); file.ReadExactly(head))
        {
            uint length = BinaryPrimitives.ReadUInt32BigEndian(head);
            byte[] start = new byte[Math.Min(length, 3 * 256)];
            file.ReadExactly(start);
            StoredVoxels.Discard(file, length - start.Length + 4L);
            palette = head.AsSpan(4).SequenceEqual("PLTE"u8) ? start : palette;
            clear = head.AsSpan(4).SequenceEqual("tRNS"u8) ? start : clear;
        }

        return (palette, clear);
    }

    private static void ForEachRow(Stream file, int[] size, double[] key, Action<Row> visit)
    {
        byte[] header = new byte[HeaderEnd];
        file.ReadExactly(header);
        int depth = header[Depth];
        int channels = (header[Kind], depth) switch
        {
            (0, 1 or 2 or 4 or 8 or 16) or (Indexed, 1 or 2 or 4 or 8) => 1,
            (4, 8 or 16) => 2,
            (2, 8) => 3,
            (6, 8) => 4,
            (2 or 6, 16) => throw new ImageFault(
                "its colours have 16 bits; expected 8. Convert it: convert FILE -depth 8 mask.png"
            ),
            _ => throw new InvalidDataException(),
        };
        byte[] data = ReadData(file, size, channels * depth);

        // A sample of 16 bits passes as two of 8, and an index as a grey level.
        int bytes = channels * Math.Max(1, depth / 8);
        header[Depth] = (byte)Math.Min(depth, 8);
        header[Kind] = ((byte[])[0, 4, 2, 6])[bytes - 1];
        byte[] length = new byte[4];
        BinaryPrimitives.WriteInt32BigEndian(length, data.Length);
        byte[] pixels = Decode(
            [.. header, .. length, .. "IDAT"u8, .. data, .. new byte[8], .. "IEND"u8, .. new byte[4]],
            bytes
        );

        // Fewer than 8 bits are stretched to reach 255.
        VoxelType type = depth == 16 ? VoxelType.Of<ushort>() with { Swapped = true } : VoxelType.Of<byte>();
        int stretch = depth < 8 ? 255 / ((1 << depth) - 1) : 1;
        double[] samples = new double[size[0] * channels];
        for (int j = 0; j < size[1]; j++)
        {
            type.Decode(pixels.AsSpan(j * size[0] * bytes, size[0] * bytes), samples);
            TensorPrimitives.Divide(samples, stretch, samples);
            visit(new Row(0, 0, j, 0, Pixels.Merge(samples, channels, depth, key)));
        }
    }

    /// <summary>The compressed pixels, once they are known to be sound and as many as the header says.</summary>
    private static byte[] ReadData(Stream file, int[] size, int bitsPerPixel)
    {
        long least = ((long)size[0] * bitsPerPixel + 7) / 8 * size[1];

        // Each row has a byte for its filter, and interlacing splits a row into up to four.
        long most = least + 8L * size[1] + 64;
        var data = new MemoryStream();
        byte[] block = new byte[1 << 14];
        for (bool ended = false; !ended; StoredVoxels.Discard(file, ended ? 0 : 4))
        {
            file.ReadExactly(block, 0, 8);
            bool isData = block.AsSpan(4).StartsWith("IDAT"u8);
            ended = block.AsSpan(4).StartsWith("IEND"u8);
            for (long left = BinaryPrimitives.ReadUInt32BigEndian(block); left > 0; left -= block.Length)
            {
                int count = (int)Math.Min(left, block.Length);
                file.ReadExactly(block, 0, count);
                data.Write(block, 0, isData && data.Length < 2 * most + (1 << 16) ? count : 0);
            }
        }

        data.Position = 0;
        using var inflated = new ZLibStream(data, CompressionMode.Decompress, leaveOpen: true);
        long found = 0;
        for (int count; found <= most && (count = inflated.Read(block)) > 0; )
        {
            found += count;
        }

        return found > least && found <= most ? data.ToArray() : throw new InvalidDataException();
    }

    private static byte[] Decode(byte[] png, int bytesPerPixel)
    {
        try
        {
            return ImageResult.FromMemory(png, (ColorComponents)bytesPerPixel).Data;
        }
        catch (InvalidOperationException)
        {
            throw new InvalidDataException();
        }
    }
}
