using System.Text.RegularExpressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tables;

/// <summary>A column of a <see cref="DataTable"/>. Only the cells that are asked for need to be sound.</summary>
internal sealed partial class DataColumn(DataTable table, int index, string name)
{
    private static readonly HashSet<string> NoValue = new(
        ["", "NA", "N/A", "#N/A", "#NV", "<NA>", "NaN", "null", "None", "ND", "n.d.", "n.a.", ".", "-", "–", "—"],
        StringComparer.OrdinalIgnoreCase
    );

    private DecimalMarks? marks;

    /// <summary>The heading, as the file has it.</summary>
    public string Name => name;

    public string Text(int row) => table.Rows[row][index].Text;

    /// <summary>Whether the cell is empty, or says NA or the like.</summary>
    public bool IsBlank(int row) => NoValue.Contains(Text(row));

    /// <summary>Null for a blank.</summary>
    /// <exception cref="InputException">The cell is not a number, or could be either of two.</exception>
    public double? Number(int row)
    {
        if (IsBlank(row))
        {
            return null;
        }

        return TryNumber(row) ?? throw Error(row, WhyNoNumber(Text(row)));
    }

    /// <summary>Null for whatever is not a number beyond doubt.</summary>
    public double? TryNumber(int row) =>
        table.Rows[row][index].Stored
        ?? Numerals.Readings(Text(row)) switch
        {
            ({ } point, { } comma) when point != comma => Decide(Text(row), point, comma),
            var (point, comma) => point ?? comma,
        };

    /// <summary>An error that names the file, row and column. Throw it.</summary>
    public InputException Error(int row, string problem) =>
        new($"{table.Place(row)}, column {DataTable.Quote(name)}: {problem}");

    private static string WhyNoNumber(string text)
    {
        if (Numerals.Readings(text) is ({ } point, { } comma))
        {
            return $"{text} could mean {Math.Min(point, comma)} or {Math.Max(point, comma)}. Save the table with one "
                + "kind of decimal mark, and no separator of thousands.";
        }

        string remedy = Date().IsMatch(text)
            ? "Give a date or a time of day as a number, such as the days since the start."
            : "Keep units in the heading, and leave a cell empty or write NA where there is no value.";
        return $"expected a number, found {DataTable.Quote(text)}. {remedy}";
    }

    /// <summary>Whether 1,250 or 1.250 is over a thousand is told by the column, or else by the table.</summary>
    private double? Decide(string text, double withPoint, double withComma)
    {
        marks ??= Numerals.MarksIn(table.Rows.Select(row => row[index]));
        return (text.Contains(','), marks == DecimalMarks.None ? table.Marks : marks, table.Separator) switch
        {
            (false, DecimalMarks.Point or DecimalMarks.None, _) => withPoint,
            (true, DecimalMarks.Comma, _) or (true, DecimalMarks.None, ';') => withComma,

            // In quotes between commas, which is how a spreadsheet saves thousands and no one types them.
            (true, DecimalMarks.Point, ',') => withPoint,
            _ => null,
        };
    }

    [GeneratedRegex(@"^\d{1,4}[-./]\d{1,2}[-./]\d|^\d+:\d\d")]
    private static partial Regex Date();
}
