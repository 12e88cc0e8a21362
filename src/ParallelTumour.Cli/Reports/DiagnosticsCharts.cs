namespace ParallelTumour.Cli.Reports;

/// <summary>The report's view of diagnostics.csv, of one run or of several on the same axes.</summary>
internal sealed class DiagnosticsCharts(IReadOnlyList<RunFolder> runs)
{
    /// <summary>Beyond this many, doses merge into a band in any case.</summary>
    private const int MostMarks = 300;

    /// <summary>
    /// A plot for each column that changes, and a table of the others. A steady model has only those.
    /// </summary>
    public Html ToHtml()
    {
        string[] names = [.. runs.SelectMany(run => run.Columns.Keys).Distinct().Except(["step", "time"])];
        if (names.Length == 0)
        {
            return $"<p>None have been written yet.</p>";
        }

        bool hasHistory = runs.Any(run => run.Columns.GetValueOrDefault("time") is [_, _, ..]);
        string[] plotted = [.. names.Where(name => hasHistory && Constant(name) is null)];
        Html[] rows = [.. names.Except(plotted).Select(Row)];
        Html heading = hasHistory && rows.Length > 0 ? Html.Of($"<h3>Constant throughout</h3>") : Html.Empty;
        return $"""
            {Legend()}<div class="charts">{Html.Join(plotted.Select(Plot))}</div>
            {heading}<div class="wide"><table class="constants">{Html.Join(rows)}</table></div>
            """;
    }

    /// <summary>Those of the first run, unless the runs differ in them.</summary>
    public IReadOnlyList<(double From, double To, string Title)> Doses()
    {
        var doses = runs[0].Doses.OrderBy(dose => dose.From).ToArray();
        IEnumerable<(double, double)> Times(RunFolder run) => run.Doses.Select(dose => (dose.From, dose.To));
        if (!runs.All(run => Times(run).SequenceEqual(Times(runs[0]))))
        {
            return [];
        }

        return
        [
            .. doses
                .Chunk(1 + doses.Length / MostMarks)
                .Select(some =>
                    some is [var one] ? one : (some[0].From, some.Max(dose => dose.To), $"{some.Length} doses")
                ),
        ];
    }

    /// <summary>What has decayed to nothing beside the column's peak is 0.</summary>
    private static string Short(double value, double[] column)
    {
        double peak = column.Where(Axis.IsDrawable).DefaultIfEmpty().Max(Math.Abs);
        double shown = Math.Abs(value) < 1e-15 * peak ? 0 : value;
        return shown.ToString(double.IsInteger(shown) && Math.Abs(shown) < 1e12 ? "N0" : "g5");
    }

    private Html Legend()
    {
        IEnumerable<(string, string)> members = runs.Select((run, i) => (run.Name, Palette.Category(i)));
        string schedules = string.Join(", ", runs[0].Summary?.Doses?.Select(course => course.Schedule) ?? []);
        return Chart.Legend([
            .. runs.Count > 1 ? members : [],
            .. Doses().Count > 0 ? new[] { ($"schedules: {schedules}", "var(--dose)") } : [],
        ]);
    }

    /// <summary>The value of a column that changes by round-off alone, or null.</summary>
    private double? Constant(string name)
    {
        double[] values = [.. runs.SelectMany(run => run.Columns.GetValueOrDefault(name) ?? [])];
        if (!values.All(Axis.IsDrawable))
        {
            return values.All(values[0].Equals) ? values[0] : null;
        }

        // A centre near 0 is as uncertain as any other, so the tumour's size is its measure. It has the solver's noise.
        double noise = Axis.RoundOff * values.Max(Math.Abs);
        if (
            name.StartsWith("centroid_", StringComparison.Ordinal)
            && runs[0].Columns.TryGetValue("volume", out var volume)
        )
        {
            noise = Math.Max(noise, 1e-6 * Math.Pow(volume.Max(), 1.0 / runs[0].BodyDimension));
        }

        if (values.Max() - values.Min() > noise)
        {
            return null;
        }

        return Math.Abs(values[0]) <= noise ? 0 : values[0];
    }

    private string Title(string name)
    {
        int power = name switch
        {
            "volume" => runs[0].BodyDimension,
            "surface" => runs[0].BodyDimension - 1,
            "centroid_x" or "centroid_y" or "centroid_z" => 1,
            _ => 0,
        };
        if (power <= 0 || runs[0].LengthUnit is not { } unit)
        {
            return name;
        }

        string grouped = unit.Contains(' ') ? $"({unit})" : unit;
        return Axis.Titled(name, power == 1 ? unit : grouped + "²³"[power - 2]);
    }

    private Html Row(string name)
    {
        double[] values = Constant(name) is double constant
            ? [constant]
            : [.. runs.Select(run => run.Columns.GetValueOrDefault(name)?[0] ?? double.NaN)];
        return $"<tr><th>{Title(name)}</th>{Html.Join(values.Select(value => Html.Of($"<td>{value:g8}</td>")))}</tr>";
    }

    private Html Plot(string name)
    {
        Series[] series =
        [
            .. runs.Index()
                .Where(run => run.Item.Columns.ContainsKey(name))
                .Select(run => new Series(
                    run.Item.Columns["time"],
                    run.Item.Columns[name],
                    Palette.Category(run.Index)
                )),
        ];
        var chart = new Chart(Axis.Titled("time", runs[0].TimeUnit), "")
        {
            Marks = Doses(),
            HasCursor = true,
            Description = $"{name} against time",
        };
        string change = series is [{ Y: var values }]
            ? $"from {Short(values[0], values)} to {Short(values[^1], values)}"
            : "";
        return $"<figure><figcaption><b>{Title(name)}</b> {change}</figcaption>{chart.Draw(series)}</figure>";
    }
}
