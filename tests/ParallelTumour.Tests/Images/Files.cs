using System.Buffers.Binary;
using System.IO.Compression;
using System.Text;
using ParallelTumour.Images;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tests.Images;

/// <summary>
/// Writes small images byte by byte, as their formats' specifications lay them out, and reads them back.
/// </summary>
internal static class Files
{
    /// <summary>Hands over the path of a file with these bytes, whose name says nothing of its format.</summary>
    public static T With<T>(byte[] bytes, Func<string, T> use)
    {
        string path = Path.GetTempFileName();
        try
        {
            File.WriteAllBytes(path, bytes);
            return use(path);
        }
        finally
        {
            File.Delete(path);
        }
    }

    public static LabelMeasure[] Labels(byte[] bytes, double[] spacing = null) =>
        With(bytes, path => LabelTable.Of(ImageFile.Open(path, spacing)).ToArray());

    public static Mask Mask(byte[] bytes, params object[] labels) =>
        With(bytes, path => Segmentation.Read(ImageFile.Open(path), labels));

    public static string Refusal(byte[] bytes, params object[] labels) =>
        Assert.Throws<InputException>(() => Mask(bytes, labels)).Message;

    public static void Expect(LabelMeasure[] found, params (double Label, double Volume, Point Centroid)[] expected) =>
        Expect(found, 1e-6, expected);

    /// <param name="tolerance">Relative, for volumes. Centroids get five times as many millimetres.</param>
    public static void Expect(
        LabelMeasure[] found,
        double tolerance,
        params (double Label, double Volume, Point Centroid)[] expected
    )
    {
        Assert.That(found.Select(row => row.Segment.Label), Is.EqualTo(expected.Select(row => row.Label)));
        foreach ((LabelMeasure row, (_, double volume, Point centroid)) in found.Zip(expected))
        {
            Assert.That(row.Volume, Is.EqualTo(volume).Within(tolerance * volume), $"{row}");
            Assert.That((row.Centroid - centroid).Length, Is.LessThan(5 * tolerance), $"{row}");
        }
    }

    /// <summary>The notes and warnings of some work, a line each. Its test must not run beside others.</summary>
    public static string Said(Action work)
    {
        List<string> lines = [];
        NoticeLog before = NoticeLog.Current;
        NoticeLog.Current = new NoticeLog(lines.Add);
        try
        {
            work();
        }
        finally
        {
            NoticeLog.Current = before;
        }

        return string.Join('\n', lines);
    }

    public static byte[] Join(string header, byte[] data) => [.. Encoding.UTF8.GetBytes(header), .. data];

    public static byte[] Packed(byte[] bytes, bool gzip)
    {
        var packed = new MemoryStream();
        using (
            Stream stream = gzip
                ? new GZipStream(packed, CompressionLevel.Fastest)
                : new ZLibStream(packed, CompressionLevel.Fastest)
        )
        {
            stream.Write(bytes);
        }

        return packed.ToArray();
    }

    /// <summary>Each row is stored as its difference from the one above. The chunks' checksums are left 0.</summary>
    public static byte[] Png(int width, byte depth, byte kind, params byte[][] rows) =>
        PaintedPng(width, depth, kind, kind == 3 ? [0, 0, 0, 200, 0, 0, 0, 200, 0, 0, 0, 200] : [], [], rows);

    /// <param name="clear">The chunk tRNS, or nothing.</param>
    public static byte[] PaintedPng(int width, byte depth, byte kind, byte[] palette, byte[] clear, byte[][] rows)
    {
        static byte[] Big(int value) => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(value));
        static byte[] Chunk(string name, byte[] data) => [.. Big(data.Length), .. Join(name, data), 0, 0, 0, 0];
        byte[] filtered =
        [
            .. rows.SelectMany(
                (row, j) => row.Select((value, i) => (byte)(value - (j > 0 ? rows[j - 1][i] : 0))).Prepend((byte)2)
            ),
        ];
        byte[] data = Packed(filtered, gzip: false);
        return
        [
            0x89,
            .. "PNG\r\n\x1a\n"u8,
            .. Chunk("IHDR", [.. Big(width), .. Big(rows.Length), depth, kind, 0, 0, 0]),
            .. palette.Length > 0 ? Chunk("PLTE", palette) : [],
            .. clear.Length > 0 ? Chunk("tRNS", clear) : [],
            .. Chunk("IDAT", data[..5]),
            .. Chunk("IDAT", data[5..]),
            .. Chunk("IEND", []),
        ];
    }

    /// <summary>Big-endian, with one strip or one tile of 16 by 16 on a page, and two pixels to a unit.</summary>
    public static byte[] Tiff(
        int width,
        int height,
        int bits,
        int compression,
        bool tiled,
        string description,
        params byte[][] pages
    )
    {
        List<byte> file = [.. "MM\0*"u8];
        void Put(int bytes, int value) => file.AddRange(Enumerable.Reverse(BitConverter.GetBytes(value)[..bytes]));
        byte[] text = Join(description.PadRight(8), [0]);
        byte[][] stored = [.. pages.Select(page => compression == 8 ? Packed(page, gzip: false) : page)];
        int data = 16 + text.Length;
        Put(4, data + stored.Sum(page => page.Length));
        Put(4, 2);
        Put(4, 1);
        file.AddRange([.. text, .. stored.SelectMany(page => page)]);
        foreach ((int page, byte[] bytes) in stored.Index())
        {
            (int Tag, int Type, int Count, int Value)[] entries =
            [
                (256, 4, 1, width),
                (257, 4, 1, height),
                (258, 3, 1, bits << 16),
                (259, 3, 1, compression << 16),
                (262, 3, 1, 1 << 16),
                (270, 2, text.Length, 16),
                (282, 5, 1, 8),
                (283, 5, 1, 8),
                (296, 3, 1, 1 << 16),
                (tiled ? 324 : 273, 4, 1, data),
                (tiled ? 325 : 279, 4, 1, bytes.Length),
                .. tiled ? new[] { (322, 4, 1, 16), (323, 4, 1, 16) } : [(278, 4, 1, height)],
            ];
            Put(2, entries.Length);
            foreach ((int tag, int type, int count, int value) in entries.Order())
            {
                Put(4, tag << 16 | type);
                Put(4, count);
                Put(4, value);
            }

            Put(4, page + 1 < pages.Length ? file.Count + 4 : 0);
            data += bytes.Length;
        }

        return [.. file];
    }

    /// <summary>The octahedron around a centre, whose volume is 4/3 of the product of its half axes.</summary>
    public static Point[][] Octahedron(Point centre, Point half) =>
        [
            .. from corner in Enumerable.Range(0, 8)
            let signs = new Point(1 - 2 * (corner & 1), 1 - (corner & 2), 1 - (corner & 4) / 2)
            let face = new[]
            {
                centre + new Point(signs.X * half.X),
                centre + new Point(0, signs.Y * half.Y),
                centre + new Point(0, 0, signs.Z * half.Z),
            }
            select signs.X * signs.Y * signs.Z > 0 ? face : [face[0], face[2], face[1]],
        ];

    public static byte[] BinaryStl(string header, Point[][] triangles) =>
        Join(
            header.PadRight(80),
            [
                .. BitConverter.GetBytes(triangles.Length),
                .. triangles.SelectMany(triangle =>
                    triangle
                        .Prepend(default)
                        .SelectMany(corner =>
                            Enumerable.Range(0, 3).SelectMany(axis => BitConverter.GetBytes((float)corner[axis]))
                        )
                        .Concat(new byte[2])
                ),
            ]
        );

    public static byte[] TextStl(Point[][] triangles)
    {
        static string Facet(Point[] corners) =>
            "facet normal 0 0 0\r\n outer "
            + $"loop\r\n{string.Concat(corners.Select(corner => $"  vertex {corner.X} {corner.Y} {corner.Z}\r\n"))} "
            + "endloop\r\nendfacet\r\n";
        return Join($" solid a\r\n{string.Concat(triangles.Select(Facet))}endsolid a", []);
    }
}
