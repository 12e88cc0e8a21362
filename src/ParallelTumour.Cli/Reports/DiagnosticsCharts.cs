namespace ParallelTumour.Cli.Reports;

/// <summary>The report's view of diagnostics.csv, of one run or of several on the same axes.</summary>
internal sealed class DiagnosticsCharts(IReadOnlyList<RunFolder> runs)
{
    /// <summary>
    /// The rows of all runs whose values a page holds for its cursor, besides those of the snapshots.
    /// </summary>
    private const int MostRows = 2400;

    private readonly ColumnMeanings meanings = new(runs[0]);
    private readonly Lane[] lanes = [.. Timeline.Shared(runs).Take(Chart.MostLanes)];
    private readonly int[][] readable = [.. runs.Select(run => Readable(run, MostRows / runs.Count))];

    /// <summary>
    /// A plot for each column that changes, and a table of the others. A steady model has only those.
    /// </summary>
    public Html ToHtml()
    {
        string[] names = [.. runs.SelectMany(run => run.Columns.Keys).Distinct().Where(meanings.Matters)];
        if (names.Length == 0)
        {
            return $"<p>None have been written yet.</p>";
        }

        // An event's column is the time at which it first happened, which is no curve.
        string[] events = [.. names.Intersect(runs.SelectMany(run => run.Summary?.Events ?? [], (_, e) => e.Name!))];
        bool hasHistory = runs.Any(run => run.Times is [_, _, ..]);
        string[] plotted = [.. names.Except(events).Where(name => hasHistory && Constant(name) is null)];
        Html[] rows = [.. names.Except(events).Except(plotted).Select(Row)];
        Html heading = hasHistory && rows.Length > 0 ? Html.Of($"<h3>Constant throughout</h3>") : Html.Empty;
        return $"""
            {NoCure()}{Legend()}{Html.Join(runs.Select(Times))}
            <div class="charts">{Html.Join(plotted.Select(Plot))}</div>
            {(events is [] ? null : Html.Of($"<h3>Events</h3>{Table(events.Select(EventRow))}"))}
            {heading}{Table(rows)}
            """;
    }

    private static Html Table(IEnumerable<Html> rows) =>
        $"""<div class="wide"><table class="constants">{Html.Join(rows)}</table></div>""";

    /// <summary>Evenly spread rows, and those at which the cursor can be put.</summary>
    private static int[] Readable(RunFolder run, int most)
    {
        IEnumerable<double> visited = Animation
            .Spread(run.Snapshots, most)
            .Select(grid => grid.Time)
            .Concat(run.Lanes.SelectMany(lane => lane.Marks, (_, mark) => mark.From));
        int RowAt(double time) => Array.BinarySearch(run.Times, time) is var row && row < 0 ? ~row - 1 : row;
        return
        [
            .. Animation
                .Spread([.. Enumerable.Range(0, run.Times.Length)], most)
                .Union(visited.Select(RowAt).Where(row => row >= 0))
                .Order(),
        ];
    }

    /// <summary>What has decayed to nothing beside the column's peak is 0.</summary>
    private static Func<double, string> Format(double[] column)
    {
        double peak = column.Where(Axis.IsDrawable).DefaultIfEmpty().Max(Math.Abs);
        return value =>
            Math.Abs(value) < 1e-15 * peak
                ? "0"
                : value.ToString(
                    Math.Abs(value) < 1e12 && (double.IsInteger(value) || Math.Abs(value) >= 1e5) ? "N0" : "g5"
                );
    }

    /// <summary>Its first and last value, and an extreme that lies beyond both.</summary>
    private static string Course(double[] values)
    {
        Func<double, string> format = Format(values);
        double[] known = [.. values.Where(Axis.IsDrawable).DefaultIfEmpty(double.NaN)];
        (string first, string last) = (format(known[0]), format(known[^1]));
        string Beyond(string name, string value) => value == first || value == last ? "" : $", {name} {value}";
        return $"From {first} to {last}{Beyond("peak", format(known.Max()))}{Beyond("lowest", format(known.Min()))}.";
    }

    private Html NoCure() =>
        runs.Select(run => (run.Name, Remark: new ColumnMeanings(run).NoCure()))
            .Where(member => member.Remark is not null)
            .ToArray() switch
        {
            [] => Html.Empty,
            [var only] => Page.Remark(runs.Count > 1 ? $"{only.Name}: {only.Remark}" : only.Remark!),
            [var first, .. var others] => Page.Remark(
                $"{first.Name}: {first.Remark} The volume of {others.Length} more of the members is 0 at times too."
            ),
        };

    private Html Legend() =>
        Chart.Legend([
            .. runs.Count > 1 ? runs.Select((run, i) => (run.Name, Palette.Category(i))) : [],
            .. lanes.Select(lane => (lane.Name, lane.Colour)),
        ]);

    /// <summary>The times of the values that <see cref="Reading"/> holds.</summary>
    private Html Times(RunFolder run, int number)
    {
        string times = string.Join(' ', readable[number].Select(row => run.Times[row]));
        return $"""<data class="rows" value="{times}" data-label="t = {run.InUnit("#")}"></data>""";
    }

    /// <summary>A run's value at the cursor. The script chooses among them, and without one it is the last.</summary>
    private Html Reading(string name, int number)
    {
        RunFolder run = runs[number];
        double[] column = run.Columns[name];
        Func<double, string> format = Format(column);
        var own = new ColumnMeanings(run);
        string[] values = [.. readable[number].Select(row => own.Value(name, column[row], format))];
        Html key = runs.Count > 1 ? Html.Of($"""<i style="background:{Palette.Category(number)}"></i>""") : Html.Empty;
        return $"""<span class="reading" data-run="{number}" data-values="{string.Join('|', values)}">{key}"""
            + $"<b>{values[^1]}</b> at <span>{run.At(run.Times[^1])}</span></span>";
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

    private Html Row(string name)
    {
        double[] values = Constant(name) is double constant
            ? [constant]
            : [.. runs.Select(run => run.Columns.GetValueOrDefault(name)?[0] ?? double.NaN)];
        Html Cell(double value) => $"<td>{meanings.Value(name, value, number => $"{number:g8}")}</td>";
        return $"<tr><th>{meanings.Title(name)}</th>{Html.Join(values.Select(Cell))}</tr>";
    }

    private Html EventRow(string name)
    {
        Html Cell(RunFolder run) =>
            run.Columns.GetValueOrDefault(name) is [.., var time and not double.NaN]
                ? Html.Of($"<td>first at {run.At(time)}</td>")
                : Html.Of($"<td>has not happened</td>");
        Html Line(RunFolder run) => $"<tr><th>{name}{(runs.Count > 1 ? $" ({run.Name})" : "")}</th>{Cell(run)}</tr>";
        return Html.Join(runs.Select(Line));
    }

    private Html Plot(string name)
    {
        int[] having =
        [
            .. Enumerable
                .Range(0, runs.Count)
                .Where(i => runs[i].Columns.ContainsKey(name) && runs[i].Times is [_, ..]),
        ];
        Series[] series =
        [
            .. having.Select(i => new Series(runs[i].Times, runs[i].Columns[name], Palette.Category(i))),
        ];
        var chart = new Chart(Axis.Titled("time", runs[0].TimeUnit), "")
        {
            Lanes = lanes,
            HasCursor = true,
            Description = $"{name} against time",
        };

        // A sweep may vary the threshold itself.
        string?[] explained = [.. having.Select(i => new ColumnMeanings(runs[i]).Explain(name)).Distinct()];
        string meaning = explained is [var one] ? one ?? "" : "Each member measures it in its own way: see its case.";
        return $"""
            <figure><figcaption><b>{meanings.Title(name)}</b><br>{Html.Join(
                having.Select(i => Reading(name, i))
            )}</figcaption>
            {chart.Draw(series)}<p>{meaning} {(series is [{ Y: var values }] ? Course(values) : "")}</p></figure>
            """;
    }
}
