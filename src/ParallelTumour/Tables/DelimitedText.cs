using System.Text;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using CsvHelper;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tables;

/// <summary>A table saved as text, in whichever encoding and with whichever separator.</summary>
internal static partial class DelimitedText
{
    /// <summary>A comma comes last, since it also stands in numbers and names.</summary>
    public static IReadOnlyList<char> Separators { get; } = ['\t', ';', ','];

    public static string Decode(byte[] bytes, string path)
    {
        bytes = InputFile.AsUtf8(bytes);
        Encoding encoding = Utf8.IsValid(bytes) ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
        string text = encoding.GetString(bytes.AsSpan(bytes is [0xef, 0xbb, 0xbf, ..] ? 3 : 0)).TrimEnd('\x1a');
        string? kind = bytes switch
        {
            [0x1f, 0x8b, ..] => "is compressed",
            _ when text.StartsWith(@"{\rtf", StringComparison.Ordinal) => "is rich text",
            _ when text.StartsWith("%PDF", StringComparison.Ordinal) => "is a PDF",
            _ when text.StartsWith("<?xml", StringComparison.Ordinal) => "is XML",
            _ when text.Contains('\0') => "is not text",
            _ => null,
        };
        return kind is null ? text : throw new InputException($"{path} {kind}; expected a table as CSV or .xlsx.");
    }

    public static Sheet Cut(string text, char separator, string path, int mostRows = int.MaxValue)
    {
        bool isMalformed = false;
        var options = new CsvReaderOptions
        {
            Separator = separator == ' ' ? '\t' : separator,
            HasHeader = false,
            TrimWhitespace = true,
            TrackLineNumbers = true,
            OnMalformedRecord = _ => isMalformed = true,
        };
        text =
            separator == ' '
                ? Blanks().Replace(text, run => run.Groups["between"].Success ? "\t" : run.Groups["quoted"].Value)
                : text;
        HashSet<int> quoted = QuotedLines(text, mostRows);
        using CsvReader reader = CsvReader.FromText(text, options);
        List<Row> rows = [];
        string? fault = null;
        for (long cells = 0; rows.Count < mostRows && reader.Read(); isMalformed = false)
        {
            cells += reader.FieldCount;
            if (cells > Sheet.MostCells)
            {
                throw new InputException($"{path} has more than {Sheet.MostCells:N0} cells, the limit for a table.");
            }

            var row = new Row(
                (int)reader.LineNumber,
                [.. Enumerable.Range(0, reader.FieldCount).Select(i => new Cell(reader.GetString(i).Trim()))]
            )
            {
                OpensWithQuote = quoted.Contains((int)reader.LineNumber),
            };

            // A stray quote, as in 5" dish, does no harm, unless it has swallowed the lines after it.
            if (isMalformed && row.Cells.Any(cell => cell.Text.AsSpan().ContainsAny('\r', '\n')))
            {
                fault ??= $"{path}, row {row.Line}: a quote opens here and is not closed at the end of its cell.";
            }

            if (row.Filled > 0)
            {
                rows.Add(row);
            }
        }

        return new Sheet(rows) { Separator = separator, Fault = fault };
    }

    /// <summary>The numbers of the lines, among the first so many, that start with a quote.</summary>
    private static HashSet<int> QuotedLines(string text, int most)
    {
        HashSet<int> quoted = [];
        using var lines = new StringReader(text);
        for (int number = 1; number <= most && lines.ReadLine() is { } line; number++)
        {
            if (line.StartsWith('"'))
            {
                quoted.Add(number);
            }
        }

        return quoted;
    }

    /// <summary>A text in quotes, or a run of blanks at the start of a line, at its end or between two cells.</summary>
    [GeneratedRegex(@"(?<quoted>""[^""\r\n]*"")|(?<![^\r\n]) +|(?> +)(?![^\r\n])|(?<between> +)")]
    private static partial Regex Blanks();
}
