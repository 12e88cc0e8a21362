using ParallelTumour.Tables;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>Keeps track of a table's numbers, so that a fit passes over none without a word.</summary>
internal sealed class TableAccount
{
    private const int MostListed = 12;

    private readonly DataTable table;
    private readonly List<int> unchosen = [];
    private readonly List<int> empty = [];

    public TableAccount(DataTable table)
    {
        this.table = table;
        foreach (string doubt in table.Body.Doubts.Distinct().Take(MostListed))
        {
            Doubt(doubt);
        }
    }

    /// <summary>Of what was left out or assumed without the case asking for it.</summary>
    public List<string> Warnings { get; } = [];

    public void Doubt(string? doubt)
    {
        if (doubt is not null)
        {
            Warnings.Add($"in {table.Origin}, {doubt}");
        }
    }

    /// <summary>The rows that are among the kept ones. The others get a warning.</summary>
    /// <param name="why">Follows "rows that". Null for those that fit.where leaves out, which need none.</param>
    public int[] Keep(int[] rows, IEnumerable<int> kept, string? why)
    {
        int[] lost = [.. rows.Except(kept)];
        if (why is null)
        {
            unchosen.AddRange(lost);
        }
        else if (lost.Length > 0)
        {
            Doubt($"measurements that {why} are left out: {Lines(lost)}.");
        }

        return [.. rows.Except(lost)];
    }

    /// <summary>Warns of names such as "Control" and "control", which count as two.</summary>
    public void CheckSpelling(IEnumerable<DataColumn> columns)
    {
        foreach (DataColumn column in columns)
        {
            IEnumerable<string>? alike = Enumerable
                .Range(0, column.Count)
                .Select(column.Text)
                .Distinct()
                .GroupBy(text => text.TrimEnd('.'), StringComparer.OrdinalIgnoreCase)
                .FirstOrDefault(texts => texts.Key.Length > 1 && texts.Count() > 1);
            if (alike is not null)
            {
                Doubt($"{Name(column)} has {Listed(alike.Select(DataTable.Quote))}, which count as different values.");
            }
        }
    }

    /// <summary>Notes rows that were chosen, and whose measured cells are all blank.</summary>
    public void PassOver(IEnumerable<int> rows) => empty.AddRange(rows);

    /// <summary>Warns of errors and starred values among the measurements.</summary>
    public void LeaveOutCells(int[] rows, DataColumn[] measured)
    {
        (int Row, Cell Cell)[] cells =
        [
            .. from row in rows from column in measured where column.IsLeftOut(row) select (row, column[row]),
        ];
        foreach (IGrouping<bool, (int Row, Cell Cell)> kind in cells.GroupBy(one => one.Cell.IsError))
        {
            string found = Listed(kind.Select(one => DataTable.Quote(one.Cell.Text)));
            Doubt(
                $"{(kind.Key ? "errors of a spreadsheet" : "starred values, which Prism excludes,")} are left out: "
                    + $"{found} in {Lines(kind.Select(one => one.Row))}."
            );
        }
    }

    /// <param name="keys">The other columns that the fit reads.</param>
    /// <param name="conversions">Sentences on how these were read.</param>
    public string Describe(int count, int[] rows, Replicates[] quantities, DataColumn[] keys, string[] conversions)
    {
        DataColumn[] measured = [.. quantities.SelectMany(quantity => quantity.Columns)];
        DataColumn[] unused = [.. table.AllColumns.Except(measured).Except(keys).Where(column => column.DataCount > 0)];
        string[] under = [.. rows.Select(row => table.Rows[row].Under).OfType<string>()];
        int[] unread = [.. table.Body.Unread.Select(row => row.Line)];
        static string Named(Replicates quantity) =>
            Name(quantity.Columns[0]) + (quantity.Columns.Length > 1 ? $" ({quantity.Columns.Length} replicates)" : "");
        string?[] sentences =
        [
            $"the fit uses {count:N0} measurements of {table.Origin}: "
                + $"{Listed(quantities.Select(Named))} in {Lines(rows)}"
                + (under.Length > 0 ? $", under the times {Listed(under)}" : "")
                + (keys.Length > 0 ? $", with {Listed(keys.Select(Name))}." : "."),
            .. conversions,
            empty.Count > 0 ? $"A measurement is blank in {Lines(empty)}." : null,
            measured.Any(column => rows.Any(row => column.Text(row).EndsWith('%')))
                ? "A percentage is read as a fraction: 50 % is 0.5."
                : null,
            unchosen.Count > 0 ? $"fit.where leaves out {Lines(unchosen)}." : null,
            unused.Length > 0 ? $"It does not use the numbers in {Listed(unused.Select(Name))}." : null,
            unread.Length > 0 ? $"It passes over {Spans(unread)}, above the header or commented out." : null,
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    private static string Name(DataColumn column) =>
        column.Name.Length > 0 ? DataTable.Quote(column.Name) : $"column {column.Index + 1}, which has no heading";

    private static string Listed(IEnumerable<string> items) =>
        items.Distinct().ToArray() is var all && all.Length > MostListed
            ? $"{string.Join(", ", all[..(MostListed - 1)])} and {all.Length - MostListed + 1} more"
            : string.Join(", ", all);

    /// <summary>As in "rows 2 to 9, 12".</summary>
    private static string Spans(IEnumerable<int> lines)
    {
        int[] sorted = [.. lines.Distinct().Order()];
        IEnumerable<string> spans = sorted
            .Index()
            .GroupBy(line => line.Item - line.Index, line => line.Item)
            .Select(span => span.Count() == 1 ? $"{span.First()}" : $"{span.First()} to {span.Last()}");
        return sorted.Length == 0 ? "no row" : $"{(sorted.Length == 1 ? "row" : "rows")} {Listed(spans)}";
    }

    private string Lines(IEnumerable<int> rows) => Spans(rows.Select(row => table.Rows[row].Line));
}
