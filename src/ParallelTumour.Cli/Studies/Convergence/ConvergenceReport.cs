using ParallelTumour.Cli.Reports;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>
/// The page of a convergence study: its table, error against cost, the columns over time, the outlines.
/// </summary>
internal sealed class ConvergenceReport(Findings findings)
{
    private readonly Comparison runs = findings.Runs;

    public Html ToHtml()
    {
        Finding[] varying =
        [
            .. findings.Columns.Where(column => column.Estimate.Relative(column.Estimate.Error) > 1e-8),
        ];
        Html overTime = $"""
            <h2>Over time</h2>
            {Chart.Legend([
                ("the case, with its error as a band", Palette.Category(0)),
                ("the best estimate", Palette.Category(1)),
            ])}
            <div class="charts">{Html.Join(varying.Select(OverTime))}</div>
            """;
        return $"""
            <p>The errors of the case as it stands at {runs.Case.At(runs.Times[^1])}, from {runs.Runs.Count} runs.</p>
            {Html.Join(Verdict.Doubts(findings).Select(Page.Remark))}
            <div class="wide" tabindex="0" role="region" aria-label="errors"><table class="members">
            {Html.Join(Verdict.Table(findings).Select((row, i) => Row(row, i == 0 ? "th" : "td")))}</table></div>
            <h2>Error against cost</h2>
            <p>Each line joins the runs on one mesh, whose steps get shorter to the right.</p>
            {Chart.Legend(Meshes.Select(mesh => (CellsOf(mesh.Key), Palette.Category(mesh.Key))))}
            <div class="charts">{Html.Join(varying.Select(AgainstCost))}</div>
            {(runs.Times.Length > 1 ? overTime : null)}
            {Outlines()}
            """;
    }

    private IEnumerable<IGrouping<int, Level>> Meshes =>
        runs.Runs.Keys.OrderBy(level => (level.Mesh, level.Step)).GroupBy(level => level.Mesh);

    private static string CellsOf(int halvings) => halvings == 0 ? "the case's cells" : $"cells ÷ {1 << halvings}";

    private static Html Row(string[] cells, string tag) =>
        $"<tr>{Html.Join(cells.Select(cell => Html.Of($"<{tag}>{cell}</{tag}>")))}</tr>";

    /// <summary>A surface gives its section at this height.</summary>
    private static IEnumerable<Point[]> Segments(TumourOutline outline, double z) =>
        outline
            .Facets.Select(facet => facet.Count == 2 ? facet.Corners[..2].ToArray() : Section(facet, z))
            .Where(ends => ends.Length == 2);

    private static Point[] Section(Simplex triangle, double z) =>
        [
            .. from corner in Enumerable.Range(0, triangle.Count)
            let a = triangle.Corners[corner]
            let b = triangle.Corners[(corner + 1) % triangle.Count]
            where a.Z > z != b.Z > z
            select a + (z - a.Z) / (b.Z - a.Z) * (b - a),
        ];

    private Html AgainstCost(Finding column)
    {
        ErrorEstimate found = column.Estimate;
        List<Series> series = [];
        foreach (IGrouping<int, Level> mesh in Meshes)
        {
            var line = new Series(
                [.. mesh.Select(level => Math.Log10(runs.Cost(level)))],
                [.. mesh.Select(level => Math.Log10(found.Relative(found.ErrorOf(level))))],
                Palette.Category(mesh.Key)
            );
            series.AddRange(line, line with { Kind = SeriesKind.Dots });
        }

        return Chart.Figure("log₁₀ (cells × steps)", "log₁₀ (relative error)", $"{column.Name}", series);
    }

    private Html OverTime(Finding column)
    {
        ErrorEstimate[] history = findings.History(column);
        double[] Shifted(Func<ErrorEstimate, double> by) =>
            [.. history.Select((found, row) => runs.Value(Level.Case, column.Name, row) + by(found))];
        var chart = new Chart(Axis.Titled("time", runs.Case.TimeUnit), column.Name)
        {
            Marks = column.UnconvergedFrom is { } from ? [(from, runs.Times[^1], "not converged")] : [],
        };
        Html drawn = chart.Draw(
            new Series(runs.Times, Shifted(found => -found.Error), Palette.Category(0))
            {
                Upper = Shifted(found => found.Error),
            },
            new Series(runs.Times, Shifted(_ => 0), Palette.Category(0)),
            new Series(runs.Times, Shifted(found => found.ToBest(Level.Case)), Palette.Category(1))
            {
                Kind = SeriesKind.Dashed,
            }
        );
        string shading = column.UnconvergedFrom is null ? "" : ", not converged where shaded";
        return $"<figure>{drawn}<figcaption>{column.Name}{shading}</figcaption></figure>";
    }

    private Html Outlines()
    {
        int last = runs.SnapshotTimes.Length - 1;
        if (
            findings.Shape is null
            || TumourOutline.Of(runs.Runs[runs.Finest], last) is not { Facets: [{ Count: > 1 } facet, ..] } finest
        )
        {
            return Html.Empty;
        }

        double z = finest.Bounds.Centre.Z;
        (string Name, string Colour, Point[][] Segments)[] drawn =
        [
            .. Meshes
                .SelectMany(mesh => mesh)
                .Select(
                    (level, i) =>
                        (
                            $"step ÷ {1 << level.Step}, cells ÷ {1 << level.Mesh}",
                            Palette.Category(i),
                            TumourOutline.Of(runs.Runs[level], last) is { } outline
                                ? Segments(outline, z).ToArray()
                                : []
                        )
                ),
        ];
        Extent bounds = Extent.Of(drawn.SelectMany(one => one.Segments).SelectMany(ends => ends).DefaultIfEmpty());
        double half = 0.53 * Math.Max(bounds.Size.X, bounds.Size.Y) + 1e-100;
        Axis Along(int axis) =>
            new(
                Axis.Titled($"{"xy"[axis]}", runs.Case.LengthUnit),
                bounds.Centre[axis] - half,
                bounds.Centre[axis] + half
            );
        (Axis x, Axis y) = (Along(0), Along(1));
        Html lines = Html.Join(
            drawn.Select(one =>
                Html.Of($"""<path class="line" stroke="{one.Colour}" d="{Path(one.Segments, x, y)}"/>""")
            )
        );
        return $"""
            <h2>Outlines</h2>
            <p>At {runs.Case.At(runs.SnapshotTimes[last])}{(facet.Count == 3 ? $", in the plane z = {z:G4}" : "")}.
            The case's outline is up to {findings.Outline:G2} from the others.</p>
            {Chart.Legend(drawn.Select(one => (one.Name, one.Colour)))}
            <figure style="max-width:620px">{new Axes(x, y, 1).Draw(
                "the outlines of all runs",
                lines,
                Chart.Width,
                Chart.Width
            )}</figure>
            """;
    }

    /// <summary>Segments that round to the same places are drawn once, which bounds the page's size.</summary>
    private static string Path(Point[][] segments, Axis x, Axis y)
    {
        string Place(Point point) =>
            $"{Chart.Width * x.Fraction(point.X):0.#} {Chart.Width * (1 - y.Fraction(point.Y)):0.#}";
        return string.Concat(segments.Select(ends => $"M{Place(ends[0])} {Place(ends[1])}").Distinct());
    }
}
