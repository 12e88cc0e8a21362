using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tables;

/// <summary>
/// A table of data as a laboratory saves it: text with commas, semicolons or tabs, or an Excel workbook. Rows count
/// from 0 under the header, and leave out the empty ones. Only <see cref="Load"/> is collective.
/// </summary>
internal sealed class DataTable
{
    public const int LargestSize = 32 << 20;

    private const string Kind = "table";
    private const int RowsToJudgeBy = 400;

    private readonly string origin;
    private readonly int headerLine;
    private DecimalMarks? marks;

    private DataTable(Sheet sheet, string path, IReadOnlyCollection<string> wanted)
    {
        origin = sheet.Name is null ? path : $"{path}, sheet {Quote(sheet.Name)}";
        Separator = sheet.Separator;
        int start = sheet.FindHeader(wanted).Index;
        Row header = sheet.Rows[start];
        headerLine = header.Line;
        Columns =
        [
            .. header
                .Cells.Select((cell, index) => new DataColumn(this, index, cell.Text))
                .Where(column => column.Name.Length > 0),
        ];
        Rows = [.. sheet.Rows.Skip(start + 1).Where((row, i) => !IsAside(row, header, isFirst: i == 0))];
        if (Rows.FirstOrDefault(row => row.Cells.Skip(header.Cells.Length).Any(cell => !cell.IsEmpty)) is { } wide)
        {
            throw new InputException(
                $"{origin}, row {wide.Line}: found {wide.Cells.Length} cells, but the header in row {headerLine} has "
                    + $"{header.Cells.Length}."
                    + (Separator == ',' ? " With decimal commas, separate the cells by semicolons." : "")
            );
        }
    }

    public IReadOnlyList<DataColumn> Columns { get; }

    public int RowCount => Rows.Count;

    internal IReadOnlyList<Row> Rows { get; }

    internal char? Separator { get; }

    internal DecimalMarks Marks => marks ??= Numerals.MarksIn(Rows.SelectMany(row => row.Cells));

    /// <summary>Reads the file on this rank.</summary>
    /// <param name="wanted">Names that the header may have. They tell it from a title, and choose the sheet.</param>
    /// <param name="sheet">The name of a workbook's sheet, if the wanted names do not decide it.</param>
    public static DataTable Read(string path, IReadOnlyCollection<string> wanted, string? sheet = null) =>
        Parse(InputFile.Read(path, Kind, LargestSize), path, wanted, sheet);

    /// <summary>Collective. The same, with rank 0 reading the file for all.</summary>
    public static DataTable Load(string path, IReadOnlyCollection<string> wanted, string? sheet = null)
    {
        byte[]? bytes = Together.OnRoot(() => InputFile.Read(path, Kind, LargestSize));
        return Parse(Team.Size == 1 ? bytes! : Team.Broadcast<byte>(bytes), path, wanted, sheet);
    }

    public static DataTable Parse(byte[] bytes, string path, IReadOnlyCollection<string> wanted, string? sheet = null)
    {
        Sheet chosen = Workbook.Is(bytes)
            ? ChooseSheet(Workbook.Read(bytes, path), path, wanted, sheet)
            : ChooseSeparator(DelimitedText.Decode(bytes, path), path, wanted);
        return chosen.Fault is { } fault ? throw new InputException(fault) : new DataTable(chosen, path, wanted);
    }

    /// <summary>A user's text, short and on one line, for a message.</summary>
    public static string Quote(string text) =>
        $"\"{string.Concat(text.Take(40).Select(letter => char.IsControl(letter) ? ' ' : letter))}"
        + (text.Length > 40 ? "...\"" : "\"");

    /// <summary>
    /// The column of this name, or null. Failing an exact match, a unit in brackets, letter case, and an underscore for
    /// a space make no difference.
    /// </summary>
    public DataColumn? Find(string name)
    {
        DataColumn[] best =
        [
            .. Columns
                .GroupBy(column => ColumnNames.Fit(column.Name, name))
                .Where(equals => equals.Key > 0)
                .MaxBy(equals => equals.Key)
                ?? Enumerable.Empty<DataColumn>(),
        ];
        return best.Length < 2
            ? best.FirstOrDefault()
            : throw new InputException(
                $"{origin}, row {headerLine}: the columns {Quote(best[0].Name)} and {Quote(best[1].Name)} could both "
                    + $"be {Quote(name)}. Rename one."
            );
    }

    /// <summary>As <see cref="Find"/>, but the column must be there.</summary>
    public DataColumn Column(string name) => Find(name) ?? throw new InputException(Lacks(name));

    /// <summary>Says that there is no such column, and which there are.</summary>
    public string Lacks(string name)
    {
        string hint =
            Columns.Count == 1 ? " Separate the cells by commas, semicolons or tabs."
            : Spelling.Nearest(name, Columns.Select(column => column.Name)) is { } near
                ? $" Did you mean {Quote(near)}?"
            : "";
        return $"{origin} has no column {Quote(name)}. Its header, in row {headerLine}, has "
            + string.Join(", ", Columns.Take(15).Select(column => Quote(column.Name)))
            + $"{(Columns.Count > 15 ? " and more" : "")}.{hint}";
    }

    /// <summary>The file, and the row's number as an editor shows it.</summary>
    public string Place(int row) => $"{origin}, row {Rows[row].Line}";

    /// <summary>A comment, a row of units under the names, or the header again where files were joined.</summary>
    private static bool IsAside(Row row, Row header, bool isFirst) =>
        row[0].Text.StartsWith("# ", StringComparison.Ordinal)
        || (isFirst && !row.Cells.Any(cell => cell.StartsAsNumber))
        || row.Cells.SequenceEqual(header.Cells);

    private static Sheet ChooseSeparator(string text, string path, IReadOnlyCollection<string> wanted)
    {
        Sheet best = DelimitedText
            .Separators.Select(separator => DelimitedText.Cut(text, separator, path, RowsToJudgeBy))
            .Where(sheet => sheet.Rows.Count > 0)
            .MaxBy(sheet =>
            {
                (int header, int matches) = sheet.FindHeader(wanted);
                return (matches, sheet.Rows[header].Filled > 1, sheet.Regularity(header));
            })
            ?? throw Empty(path);
        return DelimitedText.Cut(text, best.Separator!.Value, path);
    }

    private static Sheet ChooseSheet(List<Sheet> sheets, string path, IReadOnlyCollection<string> wanted, string? name)
    {
        string Names(IEnumerable<Sheet> some) => string.Join(", ", some.Take(15).Select(sheet => Quote(sheet.Name!)));
        if (name is not null)
        {
            sheets =
            [
                sheets.Find(sheet => name.Equals(sheet.Name, StringComparison.OrdinalIgnoreCase))
                    ?? throw new InputException($"{path} has no sheet {Quote(name)}. It has {Names(sheets)}."),
            ];
        }

        IGrouping<int, Sheet> best = sheets
            .Where(sheet => sheet.Rows.Count > 0)
            .GroupBy(sheet => sheet.FindHeader(wanted).Matches)
            .MaxBy(equals => equals.Key)
            ?? throw Empty(path);
        return best.Key == 0 || best.Count() == 1
            ? best.First()
            : throw new InputException(
                $"{path}: the sheets {Names(best)} all have the columns. Name one with the key sheet."
            );
    }

    private static InputException Empty(string path) => new($"{path} is empty; expected a header and rows of data.");
}
