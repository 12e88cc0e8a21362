using ParallelTumour.Cases;
using ParallelTumour.Runtime;
using ParallelTumour.Tables;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>One number of a table.</summary>
/// <param name="Row">As <see cref="DataTable"/> counts.</param>
/// <param name="Column">Which of the observed columns.</param>
/// <param name="When">The row's inputs to fit.time.</param>
internal sealed record Measurement(int Row, int Group, int Column, double Value, double[] When, bool Trains);

/// <summary>The rows and columns of a table that [fit] chooses.</summary>
internal sealed class MeasuredTable
{
    private const int MostGroups = 1000;

    private readonly CaseTable fit;

    /// <summary>Collective.</summary>
    /// <param name="observed">The names of the columns to compare.</param>
    public MeasuredTable(CaseTable fit, string[] observed, bool isSteady)
    {
        this.fit = fit;
        string path = fit.FilePath("data");
        string? sheet = fit.Has("sheet") ? fit.Text("sheet", "the name of a sheet in quotes") : null;
        string? grouping = fit.Has("group") ? fit.Text("group", "the name of a column in quotes") : null;
        Time = new RowFormula(fit, "time", isSteady ? 0 : null);
        var train = new RowFormula(fit, "train", fallback: 1);
        CaseTable where = fit.Table("where");
        if (fit.File.Missing is { } missing)
        {
            throw missing;
        }

        string[] wanted = [.. observed, .. Time.ColumnNames, .. train.ColumnNames, .. where.Keys, grouping ?? ""];
        Table = Located("data", () => DataTable.Load(path, wanted, sheet));
        Time.Bind(Table);
        train.Bind(Table);
        Observed = [.. observed.Select(name => Column(fit.Table("observe"), name, name))];
        DataColumn? group = grouping is null ? null : Column(fit, "group", grouping);

        ChosenRows = Chosen(where);
        int[] rows = [.. ChosenRows.Where(row => Observed.Any(column => !column.IsBlank(row)))];
        int[] lacking =
        [
            .. rows.Where(row =>
                Time.Inputs(row) is null || train.Inputs(row) is null || group?.Text(row) is "" or "NA"
            ),
        ];
        if (lacking.Length > 0)
        {
            Warnings.Add(
                $"{lacking.Length} row(s) with a measurement have no time or group, and are left out. The first is "
                    + $"{Table.Place(lacking[0])}. If cells were merged in a spreadsheet, fill in each row."
            );
        }

        rows = [.. rows.Except(lacking)];
        Dictionary<string, int> groupOf = group is null ? [] : FindGroups(group, rows);

        // In an order of their own, so that the order of the rows cannot change a sum's last digit.
        Measurements =
        [
            .. from row in rows
            let trains = Trains(train, row)
            let when = Time.Inputs(row)!
            from column in Observed.Index()
            where !column.Item.IsBlank(row)
            let value = column.Item.Number(row)!.Value
            let place = @group is null ? 0 : groupOf[@group.Text(row)]
            orderby column.Index, place, Time.At(when, fit.File.Vocabulary.Constants), value
            select new Measurement(row, place, column.Index, value, when, trains),
        ];
    }

    public DataTable Table { get; }

    /// <summary>The rows that fit.where keeps, also those that hold a dose and no measurement.</summary>
    public int[] ChosenRows { get; }

    public RowFormula Time { get; }

    public DataColumn[] Observed { get; }

    /// <summary>Null if the data have none.</summary>
    public string[]? Groups { get; private set; }

    /// <summary>Column by column.</summary>
    public Measurement[] Measurements { get; }

    public List<string> Warnings { get; } = [];

    private static bool Matches(DataColumn column, int row, object wanted) =>
        wanted is double number
            ? column.TryNumber(row) == number
            : column.Text(row) == (string)wanted
                || (
                    double.TryParse((string)wanted, out double written)
                    && $"{written}" == (string)wanted
                    && column.TryNumber(row) == written
                );

    private DataColumn Column(CaseTable section, string key, string name) =>
        Table.Find(name) ?? throw section.Error(key, Table.Lacks(name));

    private T Located<T>(string key, Func<T> read)
    {
        try
        {
            return read();
        }
        catch (InputException fault)
        {
            throw fit.Error(key, fault.Message);
        }
    }

    private int[] Chosen(CaseTable where)
    {
        int[] rows = [.. Enumerable.Range(0, Table.RowCount)];
        foreach (string key in where.Keys)
        {
            static object[] Items(object value) => value as object[] ?? [value];
            object given = where.Value(key, "a text in quotes, a number, or a list of them", value =>
                Items(value) is [_, ..] items && items.All(item => item is string or double)
            )!;
            DataColumn column = Column(where, key, key);
            if (Items(given).FirstOrDefault(item => !rows.Any(row => Matches(column, row, item))) is { } absent)
            {
                throw where.Error(
                    key,
                    $"no row has {Entry.Format(absent)} in this column. The rows have "
                        + $"{string.Join(", ", rows.Select(column.Text).Distinct().Take(12).Select(DataTable.Quote))}."
                );
            }

            rows = [.. rows.Where(row => Items(given).Any(item => Matches(column, row, item)))];
        }

        return rows;
    }

    private bool Trains(RowFormula train, int row)
    {
        double verdict = train.At(train.Inputs(row)!, fit.File.Vocabulary.Constants);
        return double.IsNaN(verdict)
            ? throw fit.Error("train", $"it gives no number for {Table.Place(row)}.")
            : verdict != 0;
    }

    /// <summary>
    /// Gives the group of each text. Numbers are named alike however they were saved, but 007 is a name.
    /// </summary>
    private Dictionary<string, int> FindGroups(DataColumn column, int[] rows)
    {
        int[] firsts = [.. rows.DistinctBy(column.Text)];
        if (firsts.Length > MostGroups)
        {
            throw fit.Error("group", $"expected at most {MostGroups} groups, found {firsts.Length}.");
        }

        bool areNumbers =
            firsts.All(row => column.TryNumber(row) is not null && column.Text(row) is not ['0', >= '0' and <= '9', ..])
            && firsts.DistinctBy(column.TryNumber).Count() == firsts.Length;
        firsts =
        [
            .. areNumbers ? firsts.OrderBy(column.TryNumber) : firsts.OrderBy(column.Text, StringComparer.Ordinal),
        ];
        Groups = [.. firsts.Select(row => areNumbers ? $"{column.TryNumber(row)}" : column.Text(row))];
        return firsts.Index().ToDictionary(first => column.Text(first.Item), first => first.Index);
    }
}
