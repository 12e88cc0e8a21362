using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>The findings as a table and in words, for the terminal and the report alike.</summary>
internal static class Verdict
{
    public static void Print(Findings findings)
    {
        string[][] table = Table(findings);
        int[] widths = [.. table[0].Select((_, column) => table.Max(row => row[column].Length))];
        Terminal.Say($"\nThe case as it stands, at {findings.Runs.Case.At(findings.Runs.Times[^1])}:");
        foreach (string[] row in table)
        {
            IEnumerable<string> cells = row.Select(
                (cell, i) => i == 0 ? cell.PadRight(widths[i]) : cell.PadLeft(widths[i])
            );
            Terminal.Say($"  {string.Join("  ", cells)}".TrimEnd());
        }

        foreach (string doubt in Doubts(findings))
        {
            Notices.Warn(doubt, doubt);
        }
    }

    /// <summary>Its first row is the heading.</summary>
    public static string[][] Table(Findings findings) =>
        [
            ["result", "value", "error", "by step", "order", "by mesh", "order", "best", "converged"],
            .. findings.Columns.Select(column =>
                Row(
                    column.Name,
                    column,
                    $"{findings.ValueOf(column):G6}",
                    $"{findings.BestOf(column):G6} ± {column.Estimate.BestError:G2}"
                )
            ),
            .. findings.Fields.Select(field => Row($"{field.Name} (L²)", field, $"{field.Estimate.Size:G6}", "")),
            .. findings.Shape is { } shape
                ? [Row("shape (width)", shape, $"{shape.Estimate.Size:G6}", "")]
                : Array.Empty<string[]>(),
        ];

    /// <summary>What the figures alone do not say.</summary>
    public static IEnumerable<string> Doubts(Findings findings)
    {
        Comparison runs = findings.Runs;
        if (runs.Runs.Values.FirstOrDefault(run => run.Summary!.Status == "ended") is { } ended)
        {
            yield return $"{ended.Name} ended early, so the runs are compared at {runs.Case.At(runs.Times[^1])}: "
                + ended.Summary!.Message;
        }

        (string Name, Finding? Finding)[] all =
        [
            ("the shape", findings.Shape),
            .. findings.Columns.Select(column => (column.Name, column)),
            .. findings.Fields.Select(field => ($"the field {field.Name}", field)),
        ];
        foreach (
            var alike in all.Where(one => one.Finding?.UnconvergedFrom is not null)
                .GroupBy(
                    one => (From: one.Finding!.UnconvergedFrom!.Value, one.Finding.Estimate.BlamesMesh),
                    one => one.Name
                )
        )
        {
            string since = runs.Times.Length > 1 ? $" from {runs.Case.At(alike.Key.From)} on" : "";
            yield return $"{string.Join(", ", alike)} {(alike.Count() > 1 ? "have" : "has")} not converged{since}: "
                + $"with {(alike.Key.BlamesMesh ? "smaller cells" : "shorter steps")} "
                + "the differences do not fall at a plausible order, so the error may be larger than stated.";
        }
    }

    private static string[] Row(string name, Finding finding, string value, string best)
    {
        ErrorEstimate found = finding.Estimate;
        string Share(double error) =>
            found.Relative(error) switch
            {
                < 1e-8 => "0",
                < 1e-4 and var share => $"{share:0.0e0}",
                < 0.1 and var share => $"{100 * share:G2} %",
                var share => double.IsFinite(share) ? $"{100 * share:F0} %" : "-",
            };
        string Order(Trend trend) =>
            found.Relative(trend.Largest) > 1e-8 && double.IsFinite(trend.Order) ? $"{trend.Order:F1}" : "-";
        return
        [
            name,
            value,
            Share(found.Error),
            Share(found.StepError),
            Order(found.Step),
            Share(found.MeshError),
            Order(found.Mesh),
            best,
            found.IsConverged ? "yes" : "no",
        ];
    }
}
