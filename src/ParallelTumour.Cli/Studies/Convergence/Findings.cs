using System.Text.Json;
using System.Text.Json.Nodes;

namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>The error of one result at the last time.</summary>
/// <param name="UnconvergedFrom">The time from which it has not converged; or null.</param>
internal sealed record Finding(string Name, ErrorEstimate Estimate, double? UnconvergedFrom);

/// <summary>What a study has found about every column, every field and the shape.</summary>
internal sealed class Findings
{
    private readonly Func<Observable, ErrorEstimate> estimate;

    public Findings(Comparison runs, IEnumerable<string> columns, Func<Observable, ErrorEstimate> estimate)
    {
        Runs = runs;
        this.estimate = estimate;
        Columns = [.. columns.Select(name => Find(name, runs.Times, row => runs.Column(name, row), Onset))];
        double[] times = runs.SnapshotTimes;
        if (times.Length == 0)
        {
            return;
        }

        // Reading a snapshot of every run is dear, so the fields share what is read, and the onset is bisected for.
        Lazy<Dictionary<string, Observable>>[] fields =
        [
            .. times.Select(
                (_, snapshot) => new Lazy<Dictionary<string, Observable>>(() => runs.Fields(snapshot).ToDictionary())
            ),
        ];
        Fields = [.. fields[^1].Value.Keys.Select(name => Find(name, times, i => fields[i].Value[name], Bisect))];
        if (runs.Shape(times.Length - 1) is { } last)
        {
            Shape = Find("shape", times, i => i == times.Length - 1 ? last : runs.Shape(i), Bisect);
            Outline = runs.Runs.Keys.Where(run => run != Level.Case).Max(run => last.Change(Level.Case, run));
        }
    }

    public Comparison Runs { get; }

    public Finding[] Columns { get; }

    public Finding[] Fields { get; } = [];

    /// <summary>Null for a case without a tumour's edge.</summary>
    public Finding? Shape { get; }

    /// <summary>The largest distance from the case's outline to that of another run.</summary>
    public double Outline { get; } = double.NaN;

    /// <summary>The case's own last value of a column.</summary>
    public double ValueOf(Finding column) => Runs.Value(Level.Case, column.Name, Runs.Times.Length - 1);

    public double BestOf(Finding column) => ValueOf(column) + column.Estimate.ToBest(Level.Case);

    /// <summary>A column's estimate at each time.</summary>
    public ErrorEstimate[] History(Finding column) =>
        [.. Runs.Times.Select((_, row) => estimate(Runs.Column(column.Name, row)))];

    /// <summary>The text of converge.json. What is not a number is null.</summary>
    public string ToJson() =>
        new JsonObject
        {
            ["time"] = Runs.Times[^1],
            ["columns"] = ByName(Columns, column =>
                Describe(column, ("value", ValueOf(column)), ("best", BestOf(column)))
            ),
            ["fields"] = ByName(Fields, field => Describe(field, ("norm", field.Estimate.Size))),
            ["outline"] = Number(Outline),
            ["shape"] = Shape is null ? null : Describe(Shape, ("width", Shape.Estimate.Size)),
        }.ToJsonString(new JsonSerializerOptions { WriteIndented = true });

    private static JsonObject ByName(Finding[] findings, Func<Finding, JsonNode?> describe) =>
        new(findings.Select(finding => KeyValuePair.Create(finding.Name, describe(finding))));

    private static JsonObject Describe(Finding finding, params (string Key, double Value)[] own)
    {
        ErrorEstimate found = finding.Estimate;
        (string Key, double Value)[] numbers =
        [
            .. own,
            ("best_error", found.BestError),
            ("error", found.Error),
            ("relative_error", found.Relative(found.Error)),
            ("step_error", found.StepError),
            ("mesh_error", found.MeshError),
            ("step_order", found.Step.Order),
            ("mesh_order", found.Mesh.Order),
        ];
        return new JsonObject(numbers.Select(pair => KeyValuePair.Create(pair.Key, Number(pair.Value))))
        {
            ["converged"] = found.IsConverged,
            ["unconverged_from"] = finding.UnconvergedFrom,
        };
    }

    private static JsonNode? Number(double value) => double.IsFinite(value) ? (JsonNode)value : null;

    /// <summary>The first of the times up to the last one at none of which a result has converged.</summary>
    private static int Onset(int last, Func<int, bool> hasConverged)
    {
        while (last > 0 && !hasConverged(last - 1))
        {
            last--;
        }

        return last;
    }

    /// <summary>The same, if a result that has ceased to converge does not start again.</summary>
    private static int Bisect(int last, Func<int, bool> hasConverged)
    {
        for (int first = 0; first < last; )
        {
            int middle = (first + last) / 2;
            (first, last) = hasConverged(middle) ? (middle + 1, last) : (first, middle);
        }

        return last;
    }

    private Finding Find(string name, double[] times, Func<int, Observable?> at, Func<int, Func<int, bool>, int> onset)
    {
        ErrorEstimate last = estimate(at(times.Length - 1)!);
        bool HasConverged(int time) => at(time) is not { } result || estimate(result).IsConverged;
        return new(name, last, last.IsConverged ? null : times[onset(times.Length - 1, HasConverged)]);
    }
}
