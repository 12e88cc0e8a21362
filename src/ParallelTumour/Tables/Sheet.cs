namespace ParallelTumour.Tables;

/// <param name="Line">Its number in an editor or a spreadsheet, from 1.</param>
internal sealed record Row(int Line, Cell[] Cells)
{
    /// <summary>The title over it, if the table has one.</summary>
    public string? Block { get; init; }

    /// <summary>For a cell of a wide table that has become a row, its heading.</summary>
    public string? Under { get; init; }

    public bool OpensWithQuote { get; init; }

    public bool IsComment => this[0].Text.StartsWith("# ", StringComparison.Ordinal);

    public bool HasData => Cells.Any(cell => cell.IsData);

    public int Filled => Cells.Count(cell => !cell.IsEmpty);

    public Cell this[int column] => column < Cells.Length ? Cells[column] : new Cell("");
}

/// <summary>One reading of a file: a sheet of a workbook, or text cut at one separator. It has no empty rows.</summary>
internal sealed record Sheet(IReadOnlyList<Row> Rows)
{
    public const int MostCells = 5_000_000;

    public const int LatestHeader = 200;

    /// <summary>In a workbook; otherwise null.</summary>
    public string? Name { get; init; }

    /// <summary>In text; otherwise null.</summary>
    public char? Separator { get; init; }

    /// <summary>What is wrong with the file, if this is the right reading of it.</summary>
    public string? Fault { get; init; }

    /// <summary>
    /// The row that has most of the wanted names. If none has any, the first that is as full as the rows usually are,
    /// which a title is not.
    /// </summary>
    public (int Index, int Matches) FindHeader(IReadOnlyCollection<string> wanted)
    {
        Row[] top = [.. Rows.Take(LatestHeader)];
        int[] matches =
        [
            .. top.Select(row => wanted.Count(name => row.Cells.Any(cell => ColumnNames.Fit(cell.Text, name) > 0))),
        ];
        int most = matches.Max();
        if (most > 0)
        {
            // A line of notes above the header may hold the same names, so the row must head something like numbers.
            int[] named = [.. Enumerable.Range(0, top.Length).Where(row => matches[row] == most)];
            return (named.MaxBy(row => (HeadsNumbers(row), top[row].Filled)), most);
        }

        int usual = top.CountBy(row => row.Filled).MaxBy(width => (width.Value, width.Key)).Key;
        return (Array.FindIndex(top, row => row.Filled >= usual), 0);
    }

    /// <summary>The share of the first rows under a header that have as many cells as it.</summary>
    public double Regularity(int header) =>
        Rows.Skip(header).Take(LatestHeader).Average(row => row.Cells.Length == Rows[header].Cells.Length ? 1.0 : 0.0);

    private bool HeadsNumbers(int row) =>
        Rows.Skip(row + 1).Take(2).Any(next => next.Cells.Any(cell => cell.StartsAsNumber));
}
