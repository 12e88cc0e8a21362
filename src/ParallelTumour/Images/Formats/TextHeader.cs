using System.Globalization;
using System.Text;
using System.Text.Unicode;

namespace ParallelTumour.Images.Formats;

/// <summary>The lines of text before the voxels of an NRRD file or a MetaImage, and the fields in them.</summary>
internal sealed class TextHeader(Stream stream)
{
    private const int LongestHeader = 1 << 22;

    private readonly Dictionary<string, string> fields = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The bytes read so far.</summary>
    public int Length { get; private set; }

    public IEnumerable<string> Keys => fields.Keys;

    public string? this[string key] => fields.GetValueOrDefault(key);

    public static Encoding EncodingOf(ReadOnlySpan<byte> bytes) =>
        Utf8.IsValid(bytes) ? Encoding.UTF8 : Encoding.Latin1;

    /// <summary>Text of unknown encoding.</summary>
    public static string Decode(ReadOnlySpan<byte> bytes) => Printable(EncodingOf(bytes).GetString(bytes));

    /// <summary>Without what would break a line or steer a terminal.</summary>
    public static string Printable(string text) =>
        string.Concat(text.Select(letter => char.IsControl(letter) || letter == '\uFEFF' ? ' ' : letter)).Trim();

    public static string Quote(string text) => $"\"{(text.Length > 80 ? text[..80] + "..." : text)}\"";

    public static double[] ParseNumbers(string text, string key, int count)
    {
        string[] words = text.Split([' ', ','], StringSplitOptions.RemoveEmptyEntries);
        double[] numbers = new double[count];
        bool Parse(int at) =>
            double.TryParse(words[at], NumberStyles.Float, CultureInfo.InvariantCulture, out numbers[at]);
        return words.Length == count && Enumerable.Range(0, count).All(Parse)
            ? numbers
            : throw new ImageFault(
                $"its {key} is {Quote(text)}; expected {(count == 1 ? "a number" : $"{count} numbers")}"
            );
    }

    /// <summary>Null at the end of the file.</summary>
    public string? ReadLine()
    {
        List<byte> line = [];
        for (int next; (next = stream.ReadByte()) >= 0; line.Add((byte)next))
        {
            if (++Length > LongestHeader)
            {
                throw new ImageFault($"its header is longer than the limit of {LongestHeader >> 20} MiB");
            }

            if (line is [.., (byte)'\r'] && next is not ('\r' or '\n'))
            {
                throw new ImageFault(
                    "the lines of its header end in a carriage return alone. Save it with Unix line ends"
                );
            }

            if (next == '\n')
            {
                return Decode([.. line]);
            }
        }

        return line.Count > 0 ? Decode([.. line]) : null;
    }

    public void Add(string key, string value) => fields[key.Trim()] = value.Trim();

    public string Required(string key) => this[key] ?? throw new ImageFault($"its header lacks \"{key}\"");

    /// <summary>The first of some synonyms that is there.</summary>
    public double[]? Numbers(int count, params string[] keys) =>
        Array.Find(keys, fields.ContainsKey) is { } key ? ParseNumbers(fields[key], key, count) : null;

    public long[] WholeNumbers(string key, int count) =>
        ParseNumbers(Required(key), key, count) is var numbers && numbers.All(double.IsInteger)
            ? Array.ConvertAll(numbers, number => (long)number)
            : throw new ImageFault($"its {key} is {Quote(fields[key])}; expected whole numbers");

    public int WholeNumber(string key, int least, int most, int? fallback = null) =>
        (this[key] is null && fallback is { } usual ? usual : WholeNumbers(key, 1)[0]) is var number
        && number >= least
        && number <= most
            ? (int)number
            : throw new ImageFault($"its {key} is {number}; expected {least} to {most}");
}
