using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Optimisation;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using static ParallelTumour.Cli.Reports.FitMarkup;

namespace ParallelTumour.Cli.Reports;

/// <summary>report.html of an optimisation: the best values, and how the objective falls off around them.</summary>
internal sealed class OptimumReport(Goal goal, TrialRunner runner, Optimum optimum)
{
    public void Write(StudyFolder folder)
    {
        Html values = Table(
            Row("key", "best", "the case's own", "range searched"),
            optimum.Slices.Select(slice =>
                Row(
                    slice.Unknown.Name,
                    $"{slice.Best:G6}",
                    $"{slice.Unknown.Start:G6}",
                    $"{slice.Unknown.Lower:G5} to {slice.Unknown.Upper:G5}"
                )
            )
        );
        Html constraints = Table(
            Row("constraint", "left side", "right side", "met"),
            optimum.Sides.Select(one =>
                Row(
                    one.Constraint.Text,
                    $"{one.Left:G6}",
                    $"{one.Right:G6}",
                    one.Constraint.Violation(one.Left, one.Right) == 0 ? "yes" : "no"
                )
            )
        );
        Html body = $"""
            {Facts(Figures())}
            {Remarks(optimum.IsFeasible ? optimum.Warnings : [optimum.Shortfall])}
            <h2>Values</h2>
            {values}
            <p>{runner.Failures}</p>
            {(optimum.Sides is [] ? Html.Empty : Html.Of($"<h2>Constraints</h2>{constraints}"))}
            <h2>Around the best values</h2>
            <p>The objective when one value moves and the others stay. Dots meet the constraints, and rings do not.
            Values that break a constraint on the constants are not run. A sharp peak means that a small error in that
            value, or in the model, costs much.</p>
            <div class="charts">{Html.Join(optimum.Slices.Where(slice => slice.Points is not []).Select(Figure))}</div>
            <h2>Case</h2>
            <pre>{goal.First.Problem.Case.ToToml()}</pre>
            """;
        Page.Write(folder[ResultFolder.Report], new DirectoryInfo(folder.Path).Name, body);
    }

    private IEnumerable<(string Name, string Value)> Figures()
    {
        yield return (goal.Aim, optimum.IsFeasible ? $"{optimum.Objective:G6}" : "none");
        if (optimum.AtStart is { } own)
        {
            yield return ("with the case's own values", $"{own:G6}");
        }

        yield return ("model", goal.First.Problem.ModelName);
        yield return ("runs", $"{runner.Runs:N0}");
        yield return ("wall time", Progress.Format(ProcessClock.Elapsed));
    }

    private Html Figure(Slice slice)
    {
        static Series Of(IEnumerable<(double Value, double Objective, bool)> points, SeriesKind kind, string colour) =>
            new([.. points.Select(point => point.Value)], [.. points.Select(point => point.Objective)], colour)
            {
                Kind = kind,
            };
        var chart = new Chart(slice.Unknown.Name, goal.Objective.Text);
        Html plot = chart.Draw([
            Of(slice.Points, SeriesKind.Line, Grey),
            .. slice
                .Points.GroupBy(point => point.IsAllowed)
                .Select(kind => Of(kind, kind.Key ? SeriesKind.Dots : SeriesKind.Rings, Palette.Category(0))),
            Of(
                [(slice.Best, optimum.Objective, true)],
                optimum.IsFeasible ? SeriesKind.Dots : SeriesKind.Rings,
                Palette.Category(1)
            ),
        ]);
        return $"<figure>{plot}<figcaption><b>{slice.Unknown.Name}</b>, best at {slice.Best:G6}</figcaption></figure>";
    }
}
