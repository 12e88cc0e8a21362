using ParallelTumour.Runtime;

namespace ParallelTumour.Tables;

/// <summary>The rows under a header: data, and what people put between them.</summary>
internal sealed class TableBody
{
    private readonly Row header;

    /// <param name="start">Which of the sheet's rows is the header.</param>
    public TableBody(Sheet sheet, int start, string origin)
    {
        header = sheet.Rows[start];
        Above = start > 0 ? sheet.Rows[start - 1] : null;
        List<Row> rows = [.. sheet.Rows.Skip(start + 1).Where(row => !row.IsComment)];
        Unread.AddRange(sheet.Rows.Where((row, at) => (at < start || row.IsComment) && row.Filled > 1 && row.HasData));
        if (rows is [var first, ..] && !IsHeader(first) && IsUnderHeader(first))
        {
            Subheadings = first;
            rows.RemoveAt(0);
        }

        Split(rows, origin);
        Header = WithRowNames(sheet) ?? header;
        if (Rows.Find(row => row.Cells.Skip(Header.Cells.Length).Any(cell => !cell.IsEmpty)) is { } wide)
        {
            throw new InputException(
                $"{origin}, row {wide.Line}: found {wide.Cells.Length} cells, but the header in row {header.Line} has "
                    + $"{header.Cells.Length}."
                    + (sheet.Separator == ',' ? " With decimal commas, separate the cells by semicolons." : "")
            );
        }
    }

    /// <summary>With an empty heading first, if the rows have names as R writes them.</summary>
    public Row Header { get; }

    /// <summary>The row before the header, if there is one.</summary>
    public Row? Above { get; }

    /// <summary>A row of text under the header, such as units or the names of replicates.</summary>
    public Row? Subheadings { get; }

    public List<Row> Rows { get; } = [];

    /// <summary>Comments, and rows above the header, that hold numbers.</summary>
    public List<Row> Unread { get; } = [];

    /// <summary>How the rows were read, where another reading is possible.</summary>
    public List<string> Doubts { get; } = [];

    private static bool IsValue(Cell cell) =>
        cell.IsBlank
        || cell.IsError
        || cell.IsStarred
        || Numerals.Readings(cell.Text) != default
        || Dates.Readings(cell.Text) != default
        || Durations.Seconds(cell.Text) is not null;

    /// <summary>Whether a row is one text and nothing else.</summary>
    private static bool IsLoneText(Row row) =>
        row.Filled == 1 && !IsValue(Array.Find(row.Cells, cell => !cell.IsEmpty));

    private static string TextOf(Row row) =>
        string.Join(' ', row.Cells.Select(cell => cell.Text).Where(text => text != ""));

    private bool IsHeader(Row row) =>
        row.Filled == header.Filled && header.Cells.Select((cell, at) => cell.Text == row[at].Text).All(same => same);

    /// <summary>
    /// Whether the first row is units, a title, or the lower half of a header whose cells are merged.
    /// </summary>
    private bool IsUnderHeader(Row row) =>
        !row.HasData
        || (header.Filled > 1 && IsLoneText(row))
        || row.Cells.Any(cell => cell is { IsCopy: true, IsEmpty: false });

    /// <summary>
    /// A text between rows of data is a title if the header follows it again, or if the first rows had a title too. The
    /// name of a mouse without measurements is not: it is in a column of names, with no empty row before it.
    /// </summary>
    private void Split(List<Row> rows, string origin)
    {
        Row? firstTitle = Subheadings is { Filled: 1, Cells: [{ IsEmpty: false }, ..] } ? Subheadings : Above;
        string? title = firstTitle is null ? null : TextOf(firstTitle);
        int lastData = rows.FindLastIndex(row => row.HasData);
        int judged = Math.Min(rows.Count, Sheet.LatestHeader);
        bool HoldsData(int column) => 2 * rows.Take(judged).Count(row => row[column].IsData) > judged;
        for (int at = 0; at < rows.Count; at++)
        {
            Row row = rows[at];
            Row before = at > 0 ? rows[at - 1] : Subheadings ?? header;
            bool apart = row.Line > before.Line + 1;
            bool opens =
                at < lastData
                && IsHeader(rows[at + 1])
                && (
                    row.Cells.All(cell => cell.IsEmpty || !IsValue(cell))
                    || (apart && row.Filled == 1 && Above?.Filled == 1)
                );
            bool standsOut =
                at < lastData
                && header.Filled > 1
                && IsLoneText(row)
                && (apart || HoldsData(Array.FindIndex(row.Cells, cell => !cell.IsEmpty)));
            if (IsHeader(row) || (IsHeader(before) && Subheadings?.Cells.SequenceEqual(row.Cells) == true))
            {
                // Files that were joined have no empty row between them.
                if (apart && before.HasData && IsHeader(row))
                {
                    Doubts.Add($"row {row.Line} starts a second table, whose rows are pooled with the first's.");
                }
            }
            else if (opens || (standsOut && firstTitle?.Filled == 1))
            {
                title = TextOf(row);
            }
            else if (
                (apart || IsLoneText(before))
                && row.Filled > 1
                && header[0] is { IsEmpty: false, IsData: false }
                && row[0].Text == header[0].Text
            )
            {
                throw new InputException(
                    $"{origin}, row {row.Line}: a second table starts here, with another header than that in row "
                        + $"{header.Line}. Save each as a table of its own."
                );
            }
            else
            {
                if (standsOut)
                {
                    Doubts.Add(
                        $"row {row.Line} says only {DataTable.Quote(TextOf(row))}. The rows after it are pooled "
                            + "with those before."
                    );
                }

                Rows.Add(row with { Block = title });
            }
        }
    }

    /// <summary>R's write.table gives each row a name of its own, and the column of these no heading.</summary>
    private Row? WithRowNames(Sheet sheet)
    {
        bool fits =
            sheet.Separator is not null
            && Rows.TrueForAll(row => row.Cells.Length == header.Cells.Length + 1)
            && Rows.Exists(row => !row.Cells[^1].IsEmpty)
            && Rows.DistinctBy(row => row[0].Text).Count() == Rows.Count;
        bool quoted = fits && Rows.TrueForAll(row => row.OpensWithQuote);
        bool counted = fits && Rows.Index().All(row => !row.Item[0].IsData || row.Item[0].Text == $"{row.Index + 1}");

        // Between commas, a cell too many may be half of a number.
        if (!quoted && (!counted || sheet.Separator == ','))
        {
            return null;
        }

        if (!quoted)
        {
            Doubts.Add("the header is one cell short, so each row's first cell is taken for its name.");
        }

        return header with
        {
            Cells = [new Cell(""), .. header.Cells],
        };
    }
}
