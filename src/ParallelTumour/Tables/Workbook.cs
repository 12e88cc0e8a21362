using System.Globalization;
using System.IO.Compression;
using System.Text;
using ExcelDataReader;
using ExcelDataReader.Exceptions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tables;

/// <summary>The sheets of an Excel file, with the values that its formulas had when it was saved.</summary>
internal static class Workbook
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

    private static Sheet ReadSheet(IExcelDataReader reader, string path, ref long cells)
    {
        List<Row> rows = [];
        for (int line = 1; reader.Read(); line++)
        {
            cells += Math.Max(1, reader.FieldCount);
            if (cells > Sheet.MostCells)
            {
                throw new InputException($"{path} has more than {Sheet.MostCells:N0} cells, the limit for a table.");
            }

            var row = new Row(line, [.. Enumerable.Range(0, reader.FieldCount).Select(i => Of(reader.GetValue(i)))]);
            if (row.Filled > 0)
            {
                rows.Add(row);
            }
        }

        return new Sheet(rows) { Name = reader.Name };
    }

    private static Cell Of(object? value) =>
        value switch
        {
            double number => new Cell(number.ToString(CultureInfo.InvariantCulture), number),
            int number => new Cell(number.ToString(CultureInfo.InvariantCulture), number),
            DateTime date => new Cell(date.ToString("yyyy-MM-dd HH:mm", CultureInfo.InvariantCulture)),
            _ => new Cell(value?.ToString()?.Trim() ?? ""),
        };
}
