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
    private readonly TableAccount account;
    private readonly RowFormula train;
    private readonly DataColumn? group;
    private readonly bool isWide;

    /// <summary>Collective.</summary>
    /// <param name="observed">The names of the columns to compare.</param>
    public MeasuredTable(CaseTable fit, string[] observed, bool isSteady)
    {
        this.fit = fit;
        string path = fit.FilePath("data");
        string? sheet = fit.Has("sheet") ? fit.Text("sheet", "the name of a sheet in quotes") : null;
        string? grouping = fit.Has("group") ? fit.Text("group", "the name of a column in quotes") : null;
        Time = new RowFormula(fit, "time", isSteady ? 0 : null);
        train = new RowFormula(fit, "train", fallback: 1);
        CaseTable where = fit.Table("where");
        isWide = fit.Has("layout") && fit.Choice("layout", ["long", "wide"]) == "wide";
        Unit? unit = Units.Read(fit.File.Root).Time;
        if (fit.File.Missing is { } missing)
        {
            throw missing;
        }

        WideLayout? wide =
            !isWide ? null
            : observed is [var only] ? new WideLayout([.. Time.Variables], only)
            : throw fit.Error("layout", $"a wide table holds one quantity, but fit.observe has {observed.Length}.");
        string[] others = [.. NamesIn("inputs"), .. NamesIn("doses")];
        string[] wanted =
        [
            .. observed,
            .. Time.ColumnNames,
            .. train.ColumnNames,
            .. where.Keys,
            .. others,
            grouping ?? "",
        ];
        Table = Located("data", () => DataTable.LoadBlocks(path, wanted, sheet, wide));
        account = new TableAccount(Table);
        Time.Bind(Table);
        train.Bind(Table);
        Replicates[] replicates =
        [
            .. observed.Select(name =>
                Replicates.Find(Table, name) ?? throw fit.Table("observe").Error(name, Table.Lacks(name))
            ),
        ];
        Observed = [.. replicates.Select(quantity => quantity.Columns[0])];
        DataColumn[] measured = [.. replicates.SelectMany(quantity => quantity.Columns)];
        group = grouping is null ? null : Column(fit, "group", grouping);
        DataColumn[] filters = [.. where.Keys.Select(key => Column(where, key, key))];
        DataColumn[] keys =
        [
            .. Time.Columns.Concat(train.Columns).Concat(filters).Append(group).OfType<DataColumn>().Distinct(),
        ];

        int[] rows = [.. Enumerable.Range(0, Table.RowCount).Where(row => measured.Any(column => Holds(column, row)))];
        foreach (DataColumn key in keys.Where(key => rows.Any(row => key[row].IsEmpty) && key.FillIfMerged()))
        {
            account.Doubt(
                $"an empty cell of {DataTable.Quote(key.Name)} is given the value above it, as if they were merged."
            );
        }

        account.CheckSpelling(keys.Except(Time.Columns));
        Time.ReadIn(unit);
        train.ReadIn(unit);
        ChosenRows = Chosen(where);
        account.PassOver(ChosenRows.Except(rows));
        rows = Sift(rows, measured, filters);
        account.LeaveOutCells(rows, measured);
        rows = [.. rows.Where(row => measured.Any(column => Holds(column, row) && !column.IsLeftOut(row)))];
        Dictionary<string, int> groupOf = group is null ? [] : FindGroups(group, rows);

        // In an order of their own, so that the order of the rows cannot change a sum's last digit.
        Measurements =
        [
            .. from row in rows
            let trains = Trains(row)
            let when = Time.Inputs(row)!
            from column in replicates.Index()
            from replicate in column.Item.Columns
            where Holds(replicate, row) && !replicate.IsLeftOut(row)
            let value = replicate.Number(row)!.Value
            let place = @group is null ? 0 : groupOf[@group.Text(row)]
            orderby column.Index, place, Time.At(when, fit.File.Vocabulary.Constants), value
            select new Measurement(row, place, column.Index, value, when, trains),
        ];
        Array.ForEach(replicates, quantity => account.Doubt(quantity.Doubt));
        Account = account.Describe(
            Measurements.Length,
            rows,
            replicates,
            [.. keys, .. others.SelectMany(Table.FindAll)],
            [.. Time.Conversions.Union(train.Conversions)]
        );
        Notices.Note($"table {path}", Account);
    }

    public DataTable Table { get; }

    /// <summary>The rows that fit.where keeps, also those that hold a dose and no measurement.</summary>
    public int[] ChosenRows { get; }

    public RowFormula Time { get; }

    /// <summary>The first column of each observed quantity.</summary>
    public DataColumn[] Observed { get; }

    /// <summary>Null if the data have none.</summary>
    public string[]? Groups { get; private set; }

    /// <summary>Column by column.</summary>
    public Measurement[] Measurements { get; }

    /// <summary>Which rows and columns the fit uses, and which numbers it does not, in words.</summary>
    public string Account { get; }

    public List<string> Warnings => account.Warnings;

    /// <summary>A merged cell is one measurement, however many rows it spans.</summary>
    private static bool Holds(DataColumn column, int row) => column[row] is { IsBlank: false, IsCopy: false };

    private static bool Matches(DataColumn column, int row, object wanted) =>
        wanted is double number
            ? column.TryNumber(row) == number
            : column.Text(row) == (string)wanted
                || (
                    double.TryParse((string)wanted, out double written)
                    && $"{written}" == (string)wanted
                    && column.TryNumber(row) == written
                );

    /// <summary>The columns that a table of the section names.</summary>
    private IEnumerable<string> NamesIn(string key) =>
        (fit.RawValue(key) as Entries)?.Values.Select(entry => entry.Value).OfType<string>() ?? [];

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

    /// <summary>Of the rows that have a measurement, those that the fit can use and was asked to.</summary>
    private int[] Sift(int[] rows, DataColumn[] measured, DataColumn[] filters)
    {
        bool CanBeChosen(int row) => filters.All(filter => filter[row] is { IsEmpty: false, IsError: false });
        bool HasGroup(int row) => group?[row] is not ({ Text: "" or "NA" } or { IsError: true });
        bool IsPlaced(int row) => Time.Inputs(row) is not null && train.Inputs(row) is not null && HasGroup(row);

        rows = account.Keep(rows, rows.Where(CanBeChosen).Union(ChosenRows), "have no value where fit.where looks");
        rows = account.Keep(rows, ChosenRows, why: null);
        foreach (DataColumn labels in Table.AllColumns.Except(measured).Except(filters))
        {
            rows = account.Keep(rows, Summaries.Without(rows, labels.Text, isWide), "are means, spreads or totals");
        }

        rows = account.Keep(rows, rows.Where(IsPlaced), "have no time or group");
        const string Block = DataTable.BlockColumn;
        foreach (IEnumerable<int> pooled in rows.GroupBy(row => group?.Text(row)))
        {
            Table.RefusePooling(pooled, $"Set where = {{ {Block} = \"TITLE\" }}, or group = \"{Block}\".");
        }

        return rows;
    }

    private bool Trains(int row)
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
