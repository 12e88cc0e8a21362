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
    public const string Patient = "Synthetic^Patient";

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
                            .. Text(0x0018_0088, "DS", "3"),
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
            Attribute(0x7FE0_0010, "OB", stored)
        );
    }

    /// <summary>Structures are numbered from 1. A contour of one point is a marker.</summary>
    public byte[] StructureSet(params (string Name, Point[][] Contours)[] structures)
    {
        byte[] Contour(Point[] corners) =>
            [
                .. Text(0x3006_0042, "CS", corners.Length > 1 ? "CLOSED_PLANAR" : "POINT"),
                .. Text(
                    0x3006_0050,
                    "DS",
                    string.Join('\\', corners.Select(corner => $@"{corner.X:0.###}\{corner.Y:0.###}\{corner.Z:0.###}"))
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
                                [.. Text(0x3006_0022, "IS", $"{at + 1}"), .. Text(0x3006_0026, "LO", structure.Name)]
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
            body.Write(Text(0x0008_0060, "CS", modality));
            body.Write(Sequence(0x0009_1001, Text(0x0008_0060, "CS", "OT")));
            body.Write(Text(0x0010_0010, "PN", Patient));
            Array.ForEach(attributes, attribute => body.Write(attribute));
        }

        return file.ToArray();
    }

    private static byte[] Head(uint tag) => BitConverter.GetBytes(tag << 16 | tag >> 16);

    private byte[] Text(uint tag, string type, string text) => Attribute(tag, type, Encoding.UTF8.GetBytes(text));

    private byte[] Short(uint tag, int value) => Attribute(tag, "US", BitConverter.GetBytes((ushort)value));

    private byte[] Sequence(uint tag, params byte[][] items) =>
        Attribute(
            tag,
            "SQ",
            [.. items.SelectMany(item => (byte[])[.. Head(0xFFFE_E000), .. Enclosed(item, 0xFFFE_E00D)])]
        );

    private byte[] Enclosed(byte[] content, uint end) =>
        Delimited
            ? [255, 255, 255, 255, .. content, .. Head(end), 0, 0, 0, 0]
            : [.. BitConverter.GetBytes(content.Length), .. content];

    private byte[] Attribute(uint tag, string type, byte[] value)
    {
        value = [.. value, .. new byte[value.Length % 2]];
        byte[] rest = type == "SQ" ? Enclosed(value, 0xFFFE_E0DD) : [.. BitConverter.GetBytes(value.Length), .. value];
        return (Syntax, type) switch
        {
            (Implicit, _) => [.. Head(tag), .. rest],
            (_, "SQ" or "OB") => [.. Head(tag), .. Encoding.ASCII.GetBytes(type), 0, 0, .. rest],
            _ => [.. Head(tag), .. Encoding.ASCII.GetBytes(type), .. rest[..2], .. value],
        };
    }
}
