using System.Text.RegularExpressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tables;

/// <summary>A column of a <see cref="DataTable"/>. Only the cells that are asked for need to be sound.</summary>
internal sealed partial class DataColumn(DataTable table, int index, string name)
{
    private DecimalMarks? marks;
    private bool? hasHundreds;

    /// <summary>For each row, the one whose cell it has, once empty cells are filled from above.</summary>
    private int[]? filledFrom;

    /// <summary>The heading, as the file has it. Empty if there is none.</summary>
    public string Name => name;

    public int Index => index;

    public int Count => table.RowCount;

    /// <summary>The cells that hold a number or the like.</summary>
    public int DataCount => table.Rows.Count(row => row[index].IsData);

    /// <summary>The seconds in the unit that the heading gives, as in "time (h)" or "Week"; or null.</summary>
    public double? TimeUnit => name.Length > 1 ? Durations.SizeOf(ColumnNames.UnitOrName(name)) : null;

    public Cell this[int row] => table.Rows[filledFrom?[row] ?? row][index];

    public string Text(int row) => this[row].Text;

    /// <summary>Whether the cell is empty, or says NA or the like.</summary>
    public bool IsBlank(int row) => this[row].IsBlank;

    /// <summary>
    /// Whether the cell is a spreadsheet's error, or a value that Prism has starred. Neither is a number.
    /// </summary>
    public bool IsLeftOut(int row) => this[row].IsError || this[row].IsStarred;

    /// <summary>
    /// Text keeps only the first part of a merged cell. So if a column starts with a value, and most values are
    /// followed by an empty cell and none by itself, this gives each empty cell the value above. Returns whether it
    /// did.
    /// </summary>
    public bool FillIfMerged()
    {
        int[] filled = [.. Enumerable.Range(0, Count).Where(row => !this[row].IsEmpty)];
        int[] followed = [.. filled.Where(row => row + 1 < Count && !this[row + 1].IsEmpty)];
        if (
            filled is not [0, ..]
            || 2 * followed.Length > filled.Length
            || followed.Any(row => Text(row) == Text(row + 1))
        )
        {
            return false;
        }

        // One value, now and then, is a flag.
        if (filled.Length > 1 && filled.All(row => Text(row) == Text(0)))
        {
            return false;
        }

        int[] sources = new int[Count];
        for (int row = 1; row < Count; row++)
        {
            sources[row] = this[row].IsEmpty ? sources[row - 1] : row;
        }

        filledFrom = sources;
        return true;
    }

    /// <summary>Null for a blank.</summary>
    /// <exception cref="InputException">The cell is not a number, or could be either of two.</exception>
    public double? Number(int row)
    {
        if (IsBlank(row))
        {
            return null;
        }

        return TryNumber(row) ?? throw Error(row, WhyNoNumber(this[row]));
    }

    /// <summary>Null for whatever is not a number beyond doubt.</summary>
    public double? TryNumber(int row) =>
        this[row].Stored
        ?? Numerals.Readings(Text(row)) switch
        {
            ({ } point, { } comma) when point != comma => Decide(Text(row), point, comma),
            var (point, comma) => point ?? comma,
        };

    /// <summary>An error that names the file, row and column. Throw it.</summary>
    public InputException Error(int row, string problem) =>
        new($"{table.Place(row)}, column {(name.Length > 0 ? DataTable.Quote(name) : index + 1)}: {problem}");

    private static string WhyNoNumber(Cell cell)
    {
        string text = cell.Text;
        if (Numerals.Readings(text) is ({ } point, { } comma))
        {
            return $"{text} could mean {Math.Min(point, comma)} or {Math.Max(point, comma)}. Save the table with one "
                + "kind of decimal mark, and no separator of thousands.";
        }

        string remedy =
            cell.IsError ? "Open the table in a spreadsheet, mend the cell or empty it, and save it."
            : cell.IsStarred ? "Prism stars a value that is excluded. Remove the star, or the row."
            : Date().IsMatch(text) ? "Give a date or a time of day as a number, such as the days since the start."
            : "Keep units in the heading, and leave a cell empty or write NA where there is no value.";
        return $"expected a number, found {DataTable.Quote(text)}. {remedy}";
    }

    /// <summary>Whether 1,250 or 1.250 is over a thousand is told by the column, or else by the table.</summary>
    private double? Decide(string text, double withPoint, double withComma)
    {
        marks ??= Numerals.MarksIn(table.Rows.Select(row => row[index]));
        return (text.Contains(','), marks == DecimalMarks.None ? table.Marks : marks, table.Separator) switch
        {
            (false, DecimalMarks.Point, _) or (false, DecimalMarks.None, ',') => withPoint,

            // Semicolons go with decimal commas, and 1.133 after 798 is hardly about one.
            (false, DecimalMarks.None, not ';') when !HasHundreds() => withPoint,
            (true, DecimalMarks.Comma, _) or (true, DecimalMarks.None, ';') => withComma,

            // In quotes between commas, which is how a spreadsheet saves thousands and no one types them.
            (true, DecimalMarks.Point, ',') => withPoint,
            _ => null,
        };
    }

    private bool HasHundreds() =>
        hasHundreds ??= table.Rows.Any(row =>
            row[index] is { Stored: null, Text: [>= '1' and <= '9', _, _] text } && text.All(char.IsAsciiDigit)
        );

    [GeneratedRegex(@"^\d{1,4}[-./]\d{1,2}[-./]\d|^\d+:\d\d")]
    private static partial Regex Date();
}
