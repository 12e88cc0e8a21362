using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.Unicode;
using ParallelTumour.Runtime;

namespace ParallelTumour.Meshes.Gmsh;

/// <summary>Reads the lines and numbers of a .msh file, as text or binary, and refuses to run past its end.</summary>
internal sealed class GmshScanner(byte[] bytes, string path)
{
    private int position = bytes.AsSpan().StartsWith(Encoding.UTF8.Preamble) ? Encoding.UTF8.Preamble.Length : 0;

    public bool Binary { get; set; }

    public bool BigEndian { get; set; }

    /// <summary>The bytes of a size or tag in a binary file.</summary>
    public int SizeWidth { get; set; } = 4;

    public string Section { get; set; } = "the header";

    private static ReadOnlySpan<byte> Blanks => " \t\r\n"u8;

    /// <summary>The next line that is not blank, or null at the end of the file.</summary>
    public string? Line()
    {
        SkipBlanks();
        ReadOnlySpan<byte> rest = bytes.AsSpan(position);
        int length = rest.IndexOfAny("\r\n"u8) is >= 0 and var end ? end : rest.Length;
        position += Math.Min(rest.Length, length + (rest[length..].StartsWith("\r\n"u8) ? 2 : 1));

        // Gmsh copies a group's name from the geometry in whatever encoding an editor gave it.
        ReadOnlySpan<byte> line = rest[..Math.Min(length, 1000)];
        return length == 0 ? null : (Utf8.IsValid(line) ? Encoding.UTF8 : Encoding.Latin1).GetString(line).Trim();
    }

    public void SkipPast(string marker)
    {
        int offset = bytes.AsSpan(position).IndexOf(Encoding.UTF8.GetBytes(marker));
        position += offset >= 0 ? offset + Encoding.UTF8.GetByteCount(marker) : throw Truncated();
    }

    public int Int() =>
        Binary ? (int)Bits(4)
        : TextInteger() is >= int.MinValue and <= int.MaxValue and var value ? (int)value
        : throw Error("a number is too large");

    public long Size() => Binary ? Bits(SizeWidth) : TextInteger();

    public double Real()
    {
        if (Binary)
        {
            return BitConverter.Int64BitsToDouble(Bits(8));
        }

        ReadOnlySpan<byte> word = Word();
        return double.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
            ? value
            : throw NotA("number", word);
    }

    /// <summary>
    /// A number of items to come. Each takes a byte at least, so a larger claim is refused before any allocation.
    /// </summary>
    public int Count() => Plausible(Size());

    /// <summary>A count on a line of its own, which is text even in a binary file.</summary>
    public int CountLine() =>
        long.TryParse(Line() ?? throw Truncated(), CultureInfo.InvariantCulture, out long count)
            ? Plausible(count)
            : throw Error("expected a count");

    public InputException Error(string problem) =>
        new(
            Binary
                ? $"{path}: in {Section}, near byte {position}: {problem}."
                : $"{path}:{bytes.AsSpan(0, Math.Max(position - 1, 0)).Count((byte)'\n') + 1}: in {Section}: {problem}."
        );

    public InputException Truncated() =>
        new($"{path}: the file ends in the middle of {Section}. It is truncated: copy or save it again.");

    private int Plausible(long count) =>
        count >= 0 && count <= bytes.Length - position
            ? (int)count
            : throw Error(
                $"it announces {count} items, more than the rest of the file can hold. The file is truncated or damaged"
            );

    private long Bits(int width)
    {
        ReadOnlySpan<byte> data = position + width <= bytes.Length ? bytes.AsSpan(position, width) : throw Truncated();
        position += width;
        return (width, BigEndian) switch
        {
            (4, false) => BinaryPrimitives.ReadInt32LittleEndian(data),
            (4, true) => BinaryPrimitives.ReadInt32BigEndian(data),
            (_, false) => BinaryPrimitives.ReadInt64LittleEndian(data),
            (_, true) => BinaryPrimitives.ReadInt64BigEndian(data),
        };
    }

    private long TextInteger()
    {
        ReadOnlySpan<byte> word = Word();
        return long.TryParse(word, CultureInfo.InvariantCulture, out long value)
            ? value
            : throw NotA("whole number", word);
    }

    private ReadOnlySpan<byte> Word()
    {
        SkipBlanks();

        // A section's end marker always follows, so a word that ends the file has been cut.
        int length = bytes.AsSpan(position).IndexOfAny(Blanks) is >= 0 and var end ? end : throw Truncated();
        position += length;
        return bytes.AsSpan(position - length, length);
    }

    private void SkipBlanks() =>
        position = bytes.AsSpan(position).IndexOfAnyExcept(Blanks) is >= 0 and var start
            ? position + start
            : bytes.Length;

    private InputException NotA(string kind, ReadOnlySpan<byte> word) =>
        Error($"expected a {kind}, found \"{Encoding.UTF8.GetString(word[..Math.Min(word.Length, 40)])}\"");
}
