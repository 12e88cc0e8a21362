using System.Buffers.Binary;
using System.Drawing;
using System.IO.Compression;
using System.Text;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// Pictures with a byte for each pixel and a palette. Skia writes only full colour, which takes three times the room.
/// </summary>
internal static class Png
{
    /// <summary>An SVG element that fills the view.</summary>
    /// <param name="shades">Row by row from the top. 0 is clear, and 1 the palette's first colour.</param>
    public static Html Image(View view, byte[] shades, Color[] palette)
    {
        string data = Convert.ToBase64String(Encode(view.Width, shades, palette));
        return $"""<image width="{view.Width}" height="{view.Height}" href="data:image/png;base64,{data}"/>""";
    }

    private static byte[] Encode(int width, byte[] shades, Color[] palette)
    {
        const byte Bits = 8;
        const byte Indexed = 3;
        return
        [
            0x89,
            .. "PNG\r\n\x1a\n"u8,
            .. Chunk("IHDR", [.. Word((uint)width), .. Word((uint)(shades.Length / width)), Bits, Indexed, 0, 0, 0]),
            .. Chunk("PLTE", [0, 0, 0, .. palette.SelectMany(colour => new[] { colour.R, colour.G, colour.B })]),
            .. Chunk("tRNS", [0]),
            .. Chunk("IDAT", Compress(width, shades)),
            .. Chunk("IEND", []),
        ];
    }

    /// <summary>Each row is stored as its difference from the one above, which is mostly 0 in a smooth field.</summary>
    private static byte[] Compress(int width, byte[] shades)
    {
        const byte UpFilter = 2;
        var packed = new MemoryStream();
        using (var stream = new ZLibStream(packed, CompressionLevel.Optimal))
        {
            byte[] row = [UpFilter, .. new byte[width]];
            for (int start = 0; start < shades.Length; start += width)
            {
                for (int i = 0; i < width; i++)
                {
                    row[1 + i] = (byte)(shades[start + i] - (start > 0 ? shades[start + i - width] : 0));
                }

                stream.Write(row);
            }
        }

        return packed.ToArray();
    }

    private static byte[] Chunk(string type, byte[] data)
    {
        byte[] body = [.. Encoding.ASCII.GetBytes(type), .. data];
        uint crc = uint.MaxValue;
        foreach (byte next in body)
        {
            crc ^= next;
            for (int bit = 0; bit < 8; bit++)
            {
                crc = (crc >> 1) ^ (crc & 1) * 0xedb88320;
            }
        }

        return [.. Word((uint)data.Length), .. body, .. Word(~crc)];
    }

    private static byte[] Word(uint value)
    {
        byte[] bytes = new byte[4];
        BinaryPrimitives.WriteUInt32BigEndian(bytes, value);
        return bytes;
    }
}
