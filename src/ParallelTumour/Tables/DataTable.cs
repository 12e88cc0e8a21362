using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tables;

/// <summary>
/// A table of data as a laboratory saves it: text with commas, semicolons, tabs or blanks, or an Excel workbook. Rows
/// count from 0 under the header, and leave out the empty ones. Only <see cref="Load"/> is collective.
/// </summary>
internal sealed class DataTable
{
    public const int LargestSize = 32 << 20;

    /// <summary>The name of a column that a table of several titled blocks gets, with each row's title.</summary>
    public const string BlockColumn = "block";

    private const string Kind = "table";
    private const int RowsToJudgeBy = 400;

    private readonly string origin;
    private DecimalMarks? marks;

    private DataTable(Sheet sheet, string path, IReadOnlyCollection<string> wanted, WideLayout? wide)
    {
        origin = sheet.Name is null ? path : $"{path}, sheet {Quote(sheet.Name)}";
        Separator = sheet.Separator;
        Body = new TableBody(sheet, wide?.FindHeader(sheet, wanted, origin) ?? sheet.FindHeader(wanted).Index, origin);
        (Row header, List<Row> rows) = wide?.Lengthen(Body, origin) ?? (Body.Header, Body.Rows);
        bool titled = rows.DistinctBy(row => row.Block).Count() > 1;
        if (titled && !header.Cells.Any(cell => ColumnNames.Fit(cell.Text, BlockColumn) > 0))
        {
            int width = header.Cells.Length;
            rows =
                rows.Count * (width + 1L) <= 2 * Sheet.MostCells
                    ? rows.ConvertAll(row =>
                        row with
                        {
                            Cells =
                            [
                                .. Enumerable.Range(0, width).Select(at => row[at]),
                                new Cell(row.Block ?? "first"),
                            ],
                        }
                    )
                    : throw new InputException(
                        $"{path} has more than {Sheet.MostCells:N0} cells, the limit for a table."
                    );
            header = header with { Cells = [.. header.Cells, new Cell(BlockColumn)] };
        }

        (Header, Rows) = (header, rows);
        AllColumns =
        [
            .. header.Cells.Select(
                (cell, index) => new DataColumn(this, index, ColumnNames.IsMissing(cell.Text) ? "" : cell.Text)
            ),
        ];
        Columns = [.. AllColumns.Where(column => column.Name.Length > 0)];
    }

    /// <summary>Those that have a heading.</summary>
    public IReadOnlyList<DataColumn> Columns { get; }

    public IReadOnlyList<DataColumn> AllColumns { get; }

    /// <summary>The file, and in a workbook the sheet.</summary>
    public string Origin => origin;

    public string HeaderPlace => $"{origin}, row {Header.Line}";

    internal Row Header { get; }

    internal TableBody Body { get; }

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
    public static DataTable Load(string path, IReadOnlyCollection<string> wanted, string? sheet = null) =>
        Parse(Share(path), path, wanted, sheet);

    /// <summary>
    /// Collective. The same for a caller that keeps titled blocks apart, by <see cref="RefusePooling"/>.
    /// </summary>
    /// <param name="wide">Null for a table with a row for each time.</param>
    public static DataTable LoadBlocks(
        string path,
        IReadOnlyCollection<string> wanted,
        string? sheet,
        WideLayout? wide
    ) => ParseBlocks(Share(path), path, wanted, sheet, wide);

    public static DataTable Parse(byte[] bytes, string path, IReadOnlyCollection<string> wanted, string? sheet = null)
    {
        DataTable table = ParseBlocks(bytes, path, wanted, sheet, wide: null);
        table.RefusePooling(Enumerable.Range(0, table.RowCount), "Save each as a table of its own.");
        foreach (string doubt in table.Body.Doubts.Take(1))
        {
            Notices.Warn($"table {path}", $"in {table.Origin}, {doubt}");
        }

        return table;
    }

    public static DataTable ParseBlocks(
        byte[] bytes,
        string path,
        IReadOnlyCollection<string> wanted,
        string? sheet,
        WideLayout? wide
    )
    {
        Sheet chosen = Workbook.Is(bytes)
            ? ChooseSheet(Workbook.Read(bytes, path), path, wanted, sheet)
            : ChooseSeparator(DelimitedText.Decode(bytes, path), path, wanted);
        return chosen.Fault is { } fault ? throw new InputException(fault) : new DataTable(chosen, path, wanted, wide);
    }

    /// <summary>A user's text, short and on one line, for a message.</summary>
    public static string Quote(string text) =>
        $"\"{string.Concat(text.Take(40).Select(letter => char.IsControl(letter) ? ' ' : letter))}"
        + (text.Length > 40 ? "...\"" : "\"");

    /// <summary>
    /// The column of this name, or null. Failing an exact match, a unit in brackets, letter case, and an underscore for
    /// a space make no difference.
    /// </summary>
    public DataColumn? Find(string name) =>
        FindAll(name) switch
        {
            [var one, var other, ..] => throw new InputException(
                $"{HeaderPlace}: the columns {Quote(one.Name)} and {Quote(other.Name)} could both be {Quote(name)}. "
                    + "Rename one."
            ),
            var found => found.FirstOrDefault(),
        };

    /// <summary>The columns that fit the name best.</summary>
    public DataColumn[] FindAll(string name) =>
        [
            .. Columns
                .GroupBy(column => ColumnNames.Fit(column.Name, name))
                .Where(equals => equals.Key > 0)
                .MaxBy(equals => equals.Key)
                ?? Enumerable.Empty<DataColumn>(),
        ];

    /// <summary>As <see cref="Find"/>, but the column must be there.</summary>
    public DataColumn Column(string name) => Find(name) ?? throw new InputException(Lacks(name));

    /// <summary>Says that there is no such column, and which there are.</summary>
    public string Lacks(string name)
    {
        string hint =
            Columns.Count == 1 ? " Separate the cells by commas, semicolons or tabs."
            : Columns.Count(column => new Cell(column.Name).IsData || Durations.Seconds(column.Name) is not null) > 1
                ? " If these are times, a fit reads the table with layout = \"wide\"."
            : Spelling.Nearest(name, Columns.Select(column => column.Name)) is { } near
                ? $" Did you mean {Quote(near)}?"
            : "";
        return $"{origin} has no column {Quote(name)}. Its header, in row {Header.Line}, has "
            + string.Join(", ", Columns.Take(15).Select(column => Quote(column.Name)))
            + $"{(Columns.Count > 15 ? " and more" : "")}.{hint}";
    }

    /// <summary>The file, and the row's number as an editor shows it.</summary>
    public string Place(int row) =>
        $"{origin}, row {Rows[row].Line}{(Rows[row].Under is { } heading ? $", under {Quote(heading)}" : "")}";

    /// <summary>Refuses rows that stand under different titles, such as Control and Treated.</summary>
    public void RefusePooling(IEnumerable<int> rows, string cure)
    {
        if (rows.DistinctBy(row => Rows[row].Block).Take(2).ToArray() is [var one, var other])
        {
            throw new InputException(
                $"{Place(other)}: a second block starts here, under the title {Quote(Rows[other].Block ?? "")}, and "
                    + $"would be pooled with {(Rows[one].Block is { } title ? Quote(title) : "the first")}. {cure} If "
                    + "the title is only a remark, start it with \"# \"."
            );
        }
    }

    private static byte[] Share(string path)
    {
        byte[] Read() => InputFile.Read(path, Kind, LargestSize);
        return Team.Size == 1 ? Read() : Team.Broadcast<byte>(Together.OnRoot(Read));
    }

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
        return (best.Rows.All(row => row.Filled == 1) ? CutAtBlanks(text, path, wanted) : null)
            ?? DelimitedText.Cut(text, best.Separator!.Value, path);
    }

    /// <summary>
    /// Blanks cannot show an empty cell, so this is null unless all rows have the same number of cells.
    /// </summary>
    private static Sheet? CutAtBlanks(string text, string path, IReadOnlyCollection<string> wanted)
    {
        Sheet sheet = DelimitedText.Cut(text, ' ', path);
        if (sheet.Rows.Count == 0)
        {
            return null;
        }

        int header = sheet.FindHeader(wanted).Index;
        int[] widths =
        [
            .. sheet
                .Rows.Skip(header + 1)
                .Where(row => row[0].Text is not ['#', ..])
                .Select(row => row.Cells.Length)
                .Distinct(),
        ];
        return
            widths is [var width]
            && sheet.Rows[header].Filled > 1
            && width - sheet.Rows[header].Cells.Length is 0 or 1
            && sheet.Rows[header].Cells.All(cell => cell.Text is not ['(' or '[', ..])
            ? sheet
            : null;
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
