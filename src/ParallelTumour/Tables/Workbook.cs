using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using ExcelDataReader;
using ExcelDataReader.Exceptions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tables;

/// <summary>The sheets of an Excel file, with the values that its formulas had when it was saved.</summary>
internal static partial class Workbook
{
    private const long LargestUnpacked = 256 << 20;

    // The library asks for Windows-1252 whatever the file.
    static Workbook() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static bool Is(byte[] bytes) => IsZip(bytes) || bytes is [0xd0, 0xcf, 0x11, 0xe0, ..];

    public static List<Sheet> Read(byte[] bytes, string path)
    {
        try
        {
            if (IsZip(bytes))
            {
                CheckArchive(bytes, path);
                bytes = WithErrorsAsText(bytes);
            }

            using IExcelDataReader reader = ExcelReaderFactory.CreateReader(new MemoryStream(bytes));
            List<Sheet> sheets = [];
            long cells = 0;
            do
            {
                sheets.Add(ReadSheet(reader, path, ref cells));
            } while (reader.NextResult());
            return sheets;
        }
        catch (InvalidPasswordException)
        {
            throw new InputException($"{path} is protected by a password. Save a copy without one.");
        }
        catch (Exception fault) when (fault is not (TumourException or OutOfMemoryException))
        {
            // The library has no one type for a damaged file.
            throw new InputException($"{path} is damaged, or is not an Excel workbook: {fault.Message}");
        }
    }

    private static bool IsZip(byte[] bytes) => bytes is [(byte)'P', (byte)'K', 3, 4, ..];

    private static void CheckArchive(byte[] bytes, string path)
    {
        using var archive = new ZipArchive(new MemoryStream(bytes));
        if (!archive.Entries.Any(entry => entry.FullName.StartsWith("xl", StringComparison.OrdinalIgnoreCase)))
        {
            throw new InputException(
                $"{path} is an archive, or a document of LibreOffice, Numbers or Word. Save the table as CSV or .xlsx."
            );
        }

        if (archive.Entries.Sum(entry => (double)entry.Length) > LargestUnpacked)
        {
            throw new InputException(
                $"{path} unpacks to more than {LargestUnpacked >> 20} MiB, the limit for a table."
            );
        }
    }

    /// <summary>
    /// The library gives nothing for an error, or for a formula that was saved without its value, just as for an empty
    /// cell. So both are turned into text first.
    /// </summary>
    private static byte[] WithErrorsAsText(byte[] bytes)
    {
        var copy = new MemoryStream();
        using (var archive = new ZipArchive(new MemoryStream(bytes)))
        using (var changed = new ZipArchive(copy, ZipArchiveMode.Create))
        {
            foreach (ZipArchiveEntry entry in archive.Entries)
            {
                using Stream from = entry.Open();
                using Stream to = changed.CreateEntry(entry.FullName, CompressionLevel.Fastest).Open();
                if (!entry.FullName.Contains("worksheets", StringComparison.OrdinalIgnoreCase))
                {
                    from.CopyTo(to);
                    continue;
                }

                using var reader = new StreamReader(from);
                string xml = ErrorType().Replace(reader.ReadToEnd(), "t=\"str\"");
                to.Write(
                    Encoding.UTF8.GetBytes(
                        Uncomputed().Replace(xml, "<c${attributes} t=\"str\"><v>#UNCOMPUTED!</v></c>")
                    )
                );
            }
        }

        return copy.ToArray();
    }

    [GeneratedRegex(@"\bt=[""']e[""'](?=[^<>]{0,200}>)")]
    private static partial Regex ErrorType();

    [GeneratedRegex(
        @"<c(?<attributes>( [rs]=[""']\w+[""'])*)( t=[""']n[""'])?><f[^<>]*(/>|>[^<]*</f>)(<v ?/>|<v></v>)?</c>"
    )]
    private static partial Regex Uncomputed();

    private static Sheet ReadSheet(IExcelDataReader reader, string path, ref long cells)
    {
        List<Row> rows = [];
        for (int line = 1; reader.Read(); line++)
        {
            cells += Math.Max(1, reader.FieldCount);
            CheckCount(cells, path);
            rows.Add(new Row(line, [.. Enumerable.Range(0, reader.FieldCount).Select(i => Of(reader.GetValue(i)))]));
        }

        bool[] filled = [.. rows.Select(row => row.Filled > 0)];
        foreach (CellRange merged in reader.MergeCells ?? [])
        {
            Spread(rows, merged, ref cells);
            CheckCount(cells, path);
        }

        return new Sheet([.. rows.Where(row => filled[row.Line - 1])]) { Name = reader.Name };
    }

    private static void CheckCount(long cells, string path)
    {
        if (cells > Sheet.MostCells)
        {
            throw new InputException($"{path} has more than {Sheet.MostCells:N0} cells, the limit for a table.");
        }
    }

    /// <summary>A merged cell's content holds for each of its rows.</summary>
    private static void Spread(List<Row> rows, CellRange merged, ref long cells)
    {
        for (int line = merged.FromRow; line <= Math.Min(merged.ToRow, rows.Count - 1); line++, cells++)
        {
            Cell[] row = rows[line].Cells;
            for (
                int at = merged.FromColumn + (line == merged.FromRow ? 1 : 0);
                at <= Math.Min(merged.ToColumn, row.Length - 1);
                at++, cells++
            )
            {
                row[at] = (at == merged.FromColumn ? rows[merged.FromRow][at] : new Cell("")) with { IsCopy = true };
            }
        }
    }

    /// <summary>Dates and durations become text, as they would in CSV.</summary>
    private static Cell Of(object? value) =>
        value switch
        {
            double number => new Cell(number.ToString(CultureInfo.InvariantCulture), number),
            int number => new Cell(number.ToString(CultureInfo.InvariantCulture), number),

            // A time of day without a date counts from the day before the calendar's first.
            DateTime { Year: <= 1900 } time => Duration(time - new DateTime(1899, 12, 31)),
            DateTime date => new Cell(
                date.ToString(
                    date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss",
                    CultureInfo.InvariantCulture
                )
            ),
            TimeSpan span => Duration(span),
            _ => new Cell(value?.ToString()?.Trim() ?? ""),
        };

    private static Cell Duration(TimeSpan span) =>
        new($"{(span < TimeSpan.Zero ? "-" : "")}{(long)span.Duration().TotalHours}:{span:mm\\:ss\\.fff}");
}
