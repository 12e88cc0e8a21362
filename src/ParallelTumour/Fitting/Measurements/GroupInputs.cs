using ParallelTumour.Cases;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tables;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>
/// fit.inputs and fit.doses: what a table says was done to each group, as overrides of the case. Not collective.
/// </summary>
internal sealed class GroupInputs
{
    private static readonly string[] DoseKeys = ["times", "start", "every", "count", "days", "file", "sheet", "amount"];

    private readonly MeasuredTable data;
    private readonly DataColumn? grouping;
    private readonly int[][] rowsOfGroup;
    private readonly List<(string Key, double[] Values)> inputs = [];
    private readonly List<(CaseTable Schedule, GivenDose[][] Doses)> schedules = [];

    public GroupInputs(CaseTable fit, MeasuredTable data, Unknowns unknowns)
    {
        this.data = data;
        grouping = fit.RawValue("group") is string name ? data.Table.Column(name) : null;
        ILookup<string, int> rows = data.ChosenRows.ToLookup(GroupOf);
        rowsOfGroup =
        [
            .. data
                .Measurements.DistinctBy(one => one.Group)
                .OrderBy(one => one.Group)
                .Select(one => rows[GroupOf(one.Row)].ToArray()),
        ];

        var keys = new NumericKeys(fit.File);
        foreach ((CaseTable table, string written, string dotted) in NumericKeys.In(fit.Table("inputs"), []))
        {
            string key = keys.Find(table, written, dotted).Key;
            if (unknowns.All.Any(unknown => unknown.Key == key))
            {
                throw table.Error(written, $"{key} is also in [fit.vary], but cannot be both known and unknown.");
            }

            DataColumn column = Column(table, written);
            inputs.Add((key, [.. rowsOfGroup.Select(own => OneValue(column, own))]));
        }

        foreach (string schedule in fit.Table("doses").Keys)
        {
            ReadDoses(fit, schedule);
        }
    }

    public List<string> Warnings { get; } = [];

    /// <summary>
    /// A schedule that takes its doses from the table needs none in the case. This gives such a schedule an empty
    /// list, so that the case can be read before the table is.
    /// </summary>
    public static RunRequest Completed(RunRequest request)
    {
        CaseTable root = new CaseFile(request.CasePath, request.CaseText, request.Overrides).Root;
        IEnumerable<string> empty =
            from name in (root.RawValueIn(CaseFile.Fit, "doses") as Entries)?.Keys.AsEnumerable() ?? []
            where root.RawValueIn("schedule", name) is Entries keys && !DoseKeys[..^2].Any(keys.ContainsKey)
            select WithDoses(root.Table("schedule").Table(name), []);
        return request with { Overrides = [.. request.Overrides, .. empty] };
    }

    /// <summary>The keys that are known for a group, each as KEY=VALUE.</summary>
    public IEnumerable<string> Known(int group) =>
        inputs.Select(input => $"{input.Key}={Entry.Format(input.Values[group])}");

    /// <summary>A group's schedules, each as KEY=VALUE. Their times follow fit.time, which may use constants.</summary>
    public IEnumerable<string> Schedules(int group, IReadOnlyDictionary<string, double> constants) =>
        schedules.Select(one =>
            WithDoses(
                one.Schedule,
                [
                    .. one.Doses[group]
                        .Select(dose => (Forecast.Tidy(data.Time.At(dose.When, constants)), dose.Amount))
                        .Order(),
                ]
            )
        );

    /// <summary>The whole section is replaced, since the case's own way to give doses must go.</summary>
    private static string WithDoses(CaseTable schedule, (double Time, double Amount)[] doses)
    {
        static string Listed(IEnumerable<double> numbers) => Entry.Format(numbers.Cast<object>().ToArray());
        IEnumerable<string> kept = schedule
            .Keys.Where(key => !DoseKeys.Contains(Spelling.Normal(key)))
            .Select(key => $"{Entry.FormatKey(key)} = {Entry.Format(schedule.RawValue(key)!)}");
        string given =
            doses.Length == 0
                ? "start = 0, every = 1, count = 0"
                : $"times = {Listed(doses.Select(dose => dose.Time))}, "
                    + $"amount = {Listed(doses.Select(dose => dose.Amount))}";
        return $"{schedule.Name}={{ {string.Join(", ", kept.Append(given))} }}";
    }

    private string GroupOf(int row) => grouping?.Text(row) ?? "";

    private DataColumn Column(CaseTable table, string key) =>
        table.Text(key, "the name of a column in quotes") is var name && data.Table.Find(name) is { } column
            ? column
            : throw table.Error(key, data.Table.Lacks(name));

    private double OneValue(DataColumn column, int[] rows) =>
        rows.Where(row => column.Number(row) is not null).DistinctBy(column.Number).ToArray() switch
        {
            [var only] => column.Number(only)!.Value,
            [] => throw column.Error(rows[0], "fit.inputs needs a value for each group, and this group has none."),
            [var first, var second, ..] => throw column.Error(
                second,
                $"fit.inputs needs one value for each group, found {column.Text(first)} and {column.Text(second)}. "
                    + "Name a column in fit.group that tells them apart, or use fit.doses."
            ),
        };

    private void ReadDoses(CaseTable fit, string name)
    {
        CaseTable doses = fit.Table("doses");
        CaseTable all = fit.File.Root.Table("schedule");
        string schedule = all.Keys.FirstOrDefault(known => Spelling.Same(known, name))
            ?? throw doses.Error(
                name,
                $"the case has no section [schedule.{name}]. Add one, with its half_life or set."
            );
        if (fit.RawValue("layout") is string layout && Spelling.Same(layout, "wide"))
        {
            throw doses.Error(
                name,
                "a wide table has no rows for doses. Use fit.inputs for a dose that stays the same."
            );
        }

        DataColumn column = Column(doses, name);
        int[] given = [.. data.ChosenRows.Where(row => !column.IsBlank(row) && column.Number(row) != 0)];
        foreach (int row in given)
        {
            if (column.Number(row) is not > 0 || data.Time.Inputs(row) is null || grouping?.IsBlank(row) == true)
            {
                throw column.Error(row, "a dose needs an amount of at least 0, a time and a group.");
            }
        }

        schedules.Add((all.Table(schedule), [.. rowsOfGroup.Select(own => DosesIn(column, own.Intersect(given)))]));
    }

    /// <summary>Replicates repeat their group's dose, which must not be given once for each of them.</summary>
    private GivenDose[] DosesIn(DataColumn column, IEnumerable<int> rows)
    {
        List<GivenDose> doses = [];
        foreach (int[] same in rows.GroupBy(row => string.Join(' ', data.Time.Inputs(row)!), (_, own) => own.ToArray()))
        {
            if (same.DistinctBy(column.Number).ToArray() is [var first, var second, ..])
            {
                throw column.Error(
                    second,
                    $"this group has the doses {column.Text(first)} and {column.Text(second)} at one time. Give "
                        + "their sum in one row, or name a column in fit.group that tells the rows apart."
                );
            }

            if (same.Length > 1 && Warnings.Count == 0)
            {
                Warnings.Add(
                    "a dose that stands in several rows of one group and time is given once. The first is at "
                        + $"{data.Table.Place(same[1])}. If these are separate doses, "
                        + "give their own times or their sum."
                );
            }

            doses.Add(new GivenDose(data.Time.Inputs(same[0])!, column.Number(same[0])!.Value));
        }

        return [.. doses];
    }

    /// <param name="When">The row's inputs to fit.time.</param>
    private sealed record GivenDose(double[] When, double Amount);
}
