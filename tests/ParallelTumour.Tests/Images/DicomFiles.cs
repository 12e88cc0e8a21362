using System.IO.Compression;
using System.Text;
using ParallelTumour.Meshes;

namespace ParallelTumour.Tests.Images;

/// <summary>Writes DICOM attribute by attribute, with the numbers of the standard. Its patient is made up.</summary>
/// <param name="Delimited">Whether sequences and items end in a mark, rather than start with their length.</param>
internal sealed record DicomFiles(string Syntax, bool Delimited)
{
    public const string Implicit = "1.2.840.10008.1.2";
    public const string Explicit = "1.2.840.10008.1.2.1";
    public const string Deflated = "1.2.840.10008.1.2.1.99";
    public const string BigEndian = "1.2.840.10008.1.2.2";
    public const string Rle = "1.2.840.10008.1.2.5";
    public const string Jpeg2000 = "1.2.840.10008.1.2.4.90";
    public const string Patient = "Synthetic^Patient";

    public string ContourType { get; init; } = "CLOSED_PLANAR";

    /// <summary>The format of a contour's coordinates.</summary>
    public string Digits { get; init; } = "0.###";

    /// <summary>A segmentation's spacing between slices.</summary>
    public string Spacing { get; init; } = "3";

    /// <summary>A character set, and a name's bytes in it, which every structure then has.</summary>
    public (string Set, byte[] Bytes)? Naming { get; init; }

    /// <summary>Frames of 3 columns 2 mm apart and 2 rows 0.5 mm apart, from (10, 20, 30) on, in hundredths.</summary>
    public byte[] Dose(string unit, string summation, double[] offsets, Func<int, int, int> pixel) =>
        File(
            "RTDOSE",
            Text(0x0020_0032, "DS", @"10\20\30"),
            Text(0x0028_0008, "IS", $"{offsets.Length}"),
            Grid(32),
            Text(0x3004_0002, "CS", unit),
            Text(0x3004_000A, "CS", summation),
            Text(0x3004_000C, "DS", string.Join('\\', offsets)),
            Text(0x3004_000E, "DS", "0.01"),
            Pixels(
                4,
                [.. offsets.Select((_, frame) => Enumerable.Range(0, 6).Select(at => pixel(frame, at)).ToArray())]
            )
        );

    /// <summary>A slice of the same size, of 12 signed bits in 16, whose values are twice these plus 10.</summary>
    public byte[] Slice(string series, double z, params int[] pixels) =>
        File(
            "CT",
            Text(0x0020_000E, "UI", series),
            Text(0x0020_0032, "DS", $@"10\20\{z}"),
            Grid(16),
            Short(0x0028_0101, 12),
            Short(0x0028_0103, 1),
            Text(0x0028_1052, "DS", "10"),
            Text(0x0028_1053, "DS", "2"),
            Pixels(
                2,
                [
                    [.. pixels.Select(pixel => pixel & 0xfff)],
                ]
            )
        );

    /// <summary>
    /// Frames of 5 columns 2 mm apart and 3 rows 0.5 mm apart, so that single bits do not end on a byte. They are
    /// coronal: along a row x grows, and down a column z falls.
    /// </summary>
    public byte[] Segmentation(string type, params (int Segment, double Y, byte[] Pixels)[] frames)
    {
        byte[] pixels = [.. frames.SelectMany(frame => frame.Pixels)];
        byte[] stored =
            type == "BINARY"
                ? [.. pixels.Chunk(8).Select(bits => (byte)bits.Select((bit, at) => bit << at).Sum())]
                : pixels;
        return File(
            "SEG",
            Text(0x0028_0008, "IS", $"{frames.Length}"),
            Short(0x0028_0010, 3),
            Short(0x0028_0011, 5),
            Short(0x0028_0100, type == "BINARY" ? 1 : 8),
            Text(0x0062_0001, "CS", type),
            Sequence(
                0x0062_0002,
                [.. Short(0x0062_0004, 1), .. Text(0x0062_0005, "LO", "Ödem")],
                [.. Short(0x0062_0004, 2), .. Text(0x0062_0005, "LO", "core")]
            ),
            Short(0x0062_000E, 200),
            Sequence(
                0x5200_9229,
                [
                    .. Sequence(0x0020_9116, Text(0x0020_0037, "DS", @"1\0\0\0\0\-1")),
                    .. Sequence(
                        0x0028_9110,
                        [
                            .. Text(0x0018_0050, "DS", "7"),
                            .. Text(0x0018_0088, "DS", Spacing),
                            .. Text(0x0028_0030, "DS", @"0.5\2"),
                        ]
                    ),
                ]
            ),
            Sequence(
                0x5200_9230,
                [
                    .. frames.Select(frame =>
                        (byte[])
                            [
                                .. Sequence(0x0020_9113, Text(0x0020_0032, "DS", $@"10\{frame.Y}\30")),
                                .. Sequence(0x0062_000A, Short(0x0062_000B, frame.Segment)),
                            ]
                    ),
                ]
            ),
            Syntax == Rle
                ? Pixels(1, [.. frames.Select(frame => Array.ConvertAll(frame.Pixels, pixel => (int)pixel))])
                : Attribute(0x7FE0_0010, "OB", stored)
        );
    }

    /// <summary>Structures are numbered from 1. A contour of one point is a marker.</summary>
    public byte[] StructureSet(params (string Name, Point[][] Contours)[] structures)
    {
        byte[] Contour(Point[] corners) =>
            [
                .. Text(0x3006_0042, "CS", corners.Length > 1 ? ContourType : "POINT"),
                .. Text(
                    0x3006_0050,
                    "DS",
                    string.Join(
                        '\\',
                        corners
                            .SelectMany(corner => new[] { corner.X, corner.Y, corner.Z })
                            .Select(value => value.ToString(Digits))
                    )
                ),
            ];
        return File(
            "RTSTRUCT",
            Sequence(
                0x3006_0020,
                [
                    .. structures.Select(
                        (structure, at) =>
                            (byte[])
                                [
                                    .. Text(0x3006_0022, "IS", $"{at + 1}"),
                                    .. Attribute(
                                        0x3006_0026,
                                        "LO",
                                        Naming?.Bytes ?? Encoding.UTF8.GetBytes(structure.Name)
                                    ),
                                ]
                    ),
                ]
            ),
            Sequence(
                0x3006_0039,
                [
                    .. structures.Select(
                        (structure, at) =>
                            (byte[])
                                [
                                    .. Sequence(0x3006_0040, [.. structure.Contours.Select(Contour)]),
                                    .. Text(0x3006_0084, "IS", $"{at + 1}"),
                                ]
                    ),
                ]
            )
        );
    }

    public byte[] File(string modality, params byte[][] attributes)
    {
        var file = new MemoryStream();
        file.Write([
            .. new byte[128],
            .. "DICM"u8,
            .. (this with { Syntax = Explicit }).Text(0x0002_0010, "UI", Syntax),
        ]);
        using (Stream body = Syntax == Deflated ? new DeflateStream(file, CompressionLevel.Optimal) : file)
        {
            body.Write(Text(0x0008_0005, "CS", Naming?.Set ?? ""));
            body.Write(Text(0x0008_0060, "CS", modality));
            body.Write(Sequence(0x0009_1001, Text(0x0008_0060, "CS", "OT")));
            body.Write(Text(0x0010_0010, "PN", Patient));
            Array.ForEach(attributes, attribute => body.Write(attribute));
        }

        return file.ToArray();
    }

    private byte[] Whole(int width, long value) =>
        Syntax == BigEndian
            ? [.. Enumerable.Reverse(BitConverter.GetBytes(value)[..width])]
            : BitConverter.GetBytes(value)[..width];

    private byte[] Head(uint tag) => [.. Whole(2, tag >> 16), .. Whole(2, tag)];

    private byte[] Grid(int bits) =>
        [
            .. Text(0x0020_0037, "DS", @"1\0\0\0\1\0"),
            .. Short(0x0028_0010, 2),
            .. Short(0x0028_0011, 3),
            .. Text(0x0028_0030, "DS", @"0.5\2"),
            .. Short(0x0028_0100, bits),
        ];

    /// <summary>Compressed frames are always RLE, whatever the syntax claims.</summary>
    private byte[] Pixels(int width, int[][] frames)
    {
        if (Syntax is not (Rle or Jpeg2000))
        {
            return Attribute(
                0x7FE0_0010,
                "OW",
                [.. frames.SelectMany(frame => frame).SelectMany(pixel => Whole(width, pixel))]
            );
        }

        // A byte that says nothing, the bytes up to the last change one by one, and then a run of the rest.
        static byte[] Runs(byte[] bytes) =>
            Array.FindLastIndex(bytes, value => value != bytes[^1]) + 1 is > 0 and var single
            && single < bytes.Length - 1
                ? [128, (byte)(single - 1), .. bytes[..single], (byte)(1 + single - bytes.Length), bytes[^1]]
                : [(byte)(bytes.Length - 1), .. bytes];
        byte[] Fragment(int[] frame)
        {
            byte[][] segments =
            [
                .. Enumerable
                    .Range(1, width)
                    .Select(at => Runs([.. frame.Select(pixel => (byte)(pixel >> 8 * (width - at)))])),
            ];
            IEnumerable<int> starts = Enumerable
                .Range(0, 15)
                .Select(at => at < width ? 64 + segments[..at].Sum(runs => runs.Length) : 0);
            return
            [
                .. starts.Prepend(width).SelectMany(start => Whole(4, start)),
                .. segments.SelectMany(runs => runs),
            ];
        }

        IEnumerable<byte> items = frames
            .Select(Fragment)
            .Prepend([])
            .SelectMany(item => (byte[])[.. Head(0xFFFE_E000), .. Whole(4, item.Length), .. item]);
        return
        [
            .. Head(0x7FE0_0010),
            .. "OB\0\0"u8,
            .. (this with { Delimited = true }).Enclosed([.. items], 0xFFFE_E0DD),
        ];
    }

    private byte[] Text(uint tag, string type, string text) => Attribute(tag, type, Encoding.UTF8.GetBytes(text));

    private byte[] Short(uint tag, int value) => Attribute(tag, "US", Whole(2, value));

    private byte[] Sequence(uint tag, params byte[][] items) =>
        Attribute(
            tag,
            "SQ",
            [.. items.SelectMany(item => (byte[])[.. Head(0xFFFE_E000), .. Enclosed(item, 0xFFFE_E00D)])]
        );

    private byte[] Enclosed(byte[] content, uint end) =>
        Delimited
            ? [255, 255, 255, 255, .. content, .. Head(end), 0, 0, 0, 0]
            : [.. Whole(4, content.Length), .. content];

    private byte[] Attribute(uint tag, string type, byte[] value)
    {
        value = [.. value, .. new byte[value.Length % 2]];
        byte[] rest = type == "SQ" ? Enclosed(value, 0xFFFE_E0DD) : [.. Whole(4, value.Length), .. value];
        return (Syntax, type) switch
        {
            (Implicit, _) => [.. Head(tag), .. rest],
            (_, "SQ" or "OB" or "OW") => [.. Head(tag), .. Encoding.ASCII.GetBytes(type), 0, 0, .. rest],
            _ => [.. Head(tag), .. Encoding.ASCII.GetBytes(type), .. Whole(2, value.Length), .. value],
        };
    }
}
