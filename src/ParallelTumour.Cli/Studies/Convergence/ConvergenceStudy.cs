using ParallelTumour.Cli.Reports;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>
/// A case run with shorter steps and with smaller cells, to estimate its error. Each round of runs completes a
/// <see cref="Cross"/>.
/// </summary>
/// <param name="wanted">The relative error to reach; or null for one round.</param>
/// <param name="columns">Those to judge; all if there are none.</param>
internal sealed class ConvergenceStudy(Problem problem, int ranks, double? wanted, string[] columns) : Study
{
    private const int MostRounds = 10;
    private const int MostRoundsWithoutOrder = 4;

    private readonly Resolution resolution = new(problem);
    private readonly List<Level> levels = [];
    private readonly List<Cross> crosses = [];
    private int roundsWithoutOrder;

    public override string Name => "converge";

    public override bool IsTimed => false;

    public override IEnumerable<Member> Plan(string folder) => Add(resolution.First, folder);

    public override IEnumerable<Member> PlanMore(IReadOnlyList<Member> members, string folder)
    {
        Comparison runs = Compare(members, levels);
        while (TargetAt(crosses[^1], runs) is { } target && !levels.Exists(target.IsMetBy))
        {
            roundsWithoutOrder = target.HasConverged ? 0 : roundsWithoutOrder + 1;
            if (roundsWithoutOrder == MostRoundsWithoutOrder || crosses.Count == MostRounds)
            {
                break;
            }

            if (Add(crosses[^1] with { Centre = target.Next() }, folder) is [_, ..] more)
            {
                return more;
            }
        }

        return [];
    }

    /// <summary>Scaled up from the dearest run that is done and is no finer.</summary>
    public override string? Forecast(IReadOnlyList<Member> members, int index)
    {
        if (!members[0].IsDone)
        {
            return null;
        }

        // Names are checked as soon as a run has shown them.
        Compare(members, [Level.Case]).Choose(columns);
        Level level = levels[index];
        Level known = levels
            .Where((other, i) => other.Step <= level.Step && other.Mesh <= level.Mesh && members[i].IsDone)
            .MaxBy(other => (other.Mesh, other.Step));
        RunFolder run = Open(members, known);
        RunSummary summary = run.Summary!;
        double growth = Math.ScaleB(1, (run.Snapshots.FirstOrDefault()?.Dimension ?? 0) * (level.Mesh - known.Mesh));
        double stepping = summary.Seconds![problem.Model.IsSteady ? "total" : "stepping"];
        double seconds = summary.Seconds["total"] + stepping * (Math.ScaleB(growth, level.Step - known.Step) - 1);
        double cells = growth * run.Columns["cells"].Max();
        double bytes = problem.Model.Estimate().For(cells).Bytes + ranks * ResourceEstimate.BytesPerRank;
        return $"It should have about {cells:N0} cells, and need {ResourceEstimate.Format(bytes)} and "
            + $"{Progress.Format(seconds * summary.Ranks / ranks)}.";
    }

    public override void Collect(IReadOnlyList<Member> members, string stem)
    {
        string folder = Path.GetDirectoryName(stem)!;
        string converged = Path.Combine(folder, "converged.toml");
        string report = Path.Combine(folder, ResultFolder.Report);
        Array.ForEach([stem + ".json", converged, report], File.Delete);
        WriteRuns(members, stem + ".csv");
        Level[] done = [.. levels.Where((_, i) => members[i].IsDone)];
        if (crosses.TakeWhile(cross => cross.Levels.All(done.Contains)).LastOrDefault() is not { } last)
        {
            Terminal.Say($"No error can be estimated until the first {crosses[0].Levels.Count()} runs are done.");
            return;
        }

        Comparison runs = Compare(members, done);
        var findings = new Findings(runs, runs.Choose(columns), result => Estimate(result, last));
        DurableFile.WriteLines(stem + ".json", [findings.ToJson()]);
        var page = new ConvergenceReport(findings);
        Page.Write(report, $"Convergence of {Path.GetFileName(problem.Case.Path)}", page.ToHtml());
        Verdict.Print(findings);
        Terminal.Say($"The figures are in {stem}.json, and the plots in {report}.");
        if (TargetAt(last, runs) is not { } target)
        {
            return;
        }

        if (done.Where(target.IsMetBy).OrderBy(runs.Cost).ToArray() is [var cheapest, ..])
        {
            WriteCase(members[levels.IndexOf(cheapest)], runs.Choose(columns), converged);
        }
        else if (done.Length == members.Count)
        {
            throw new SolverException(
                $"no run is within {wanted} after {crosses.Count} rounds of refinement. Try an earlier time.end, "
                    + "a smaller solver.tolerance, other --columns or a larger --to."
            );
        }
        else
        {
            Terminal.Say($"No run is within {wanted} yet. The same command goes on with the next runs.");
        }
    }

    private Member[] Add(Cross cross, string folder)
    {
        Level[] added = [.. cross.Levels.Except(levels)];
        crosses.Add(cross);
        levels.AddRange(added);
        return Array.ConvertAll(added, level => new Member(
            Path.Combine(folder, level.Name),
            ranks,
            resolution.Overrides(level)
        ));
    }

    private RunFolder Open(IReadOnlyList<Member> members, Level level) =>
        new RunFolder(members[levels.IndexOf(level)].Folder, level.Name, [])
            is { Summary: not null, Columns.Count: > 0 } run
            ? run
            : throw new InputException($"the results of {level.Name} are damaged. Delete its folder, to run it again.");

    private Comparison Compare(IReadOnlyList<Member> members, IEnumerable<Level> done) =>
        new(done.ToDictionary(level => level, level => Open(members, level)));

    private ErrorEstimate Estimate(Observable result, Cross cross) =>
        new(result, cross, resolution.HighestOrders, negligible: Math.Min(wanted / 4 ?? 1e-4, 1e-3));

    private Target? TargetAt(Cross cross, Comparison runs) =>
        wanted is { } error
            ? new(
                error,
                cross.Centre,
                [.. runs.Choose(columns).Select(name => Estimate(runs.Column(name, runs.Times.Length - 1), cross))]
            )
            : null;

    private void WriteCase(Member member, string[] judged, string path)
    {
        string claim = $"within {wanted} of converged in {string.Join(", ", judged)} at the last time";
        DurableFile.WriteLines(path, [$"# The cheapest case that tumour converge found {claim}.", member.Case!.Text]);
        string changes = member.Overrides.Count > 0 ? string.Join(' ', member.Overrides) : "the case as it stands";
        Terminal.Say($"{path} is {claim}: {changes}");
    }

    private void WriteRuns(IReadOnlyList<Member> members, string path)
    {
        Dictionary<string, double>[] rows = [.. members.Select(member => member.FinalDiagnostics())];
        string[] names = [.. rows.SelectMany(row => row.Keys).Distinct()];
        IEnumerable<object?> Row(Member member, int i) =>
            [
                levels[i].Step,
                levels[i].Mesh,
                member.Status,
                .. names.Select(name => rows[i].TryGetValue(name, out double value) ? value : (object?)null),
                member.Name,
            ];
        WriteTable(
            path,
            [
                ["step_halvings", "mesh_halvings", "status", .. names, "folder"],
                .. members.Select(Row),
            ]
        );
    }
}
