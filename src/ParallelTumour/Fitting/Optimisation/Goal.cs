using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Optimisation;

/// <summary>A case with its [optimise] section, read in full and found sound.</summary>
/// <param name="MostRuns">After which the search ends with the best that it has.</param>
internal sealed record Goal(
    RunRequest Request,
    FirstState First,
    Unknowns Unknowns,
    Expression Objective,
    bool Maximises,
    Constraint[] Constraints,
    int RanksPerRun,
    int MostRuns
)
{
    private const int MostConstraints = 100;
    private const int RunsForEachValue = 500;

    /// <summary>In words, as in "lowest tumour".</summary>
    public string Aim => $"{(Maximises ? "highest" : "lowest")} {Objective.Text}";

    /// <summary>Collective.</summary>
    public static Goal Read(RunRequest request)
    {
        if (!new CaseFile(request.CasePath, request.CaseText, request.Overrides).Root.Has(CaseFile.Optimise))
        {
            throw new InputException(
                $"{request.CasePath} has no [optimise] section, which says what to vary and what to aim for. For one "
                    + "to start from, see: tumour example adaptive-thresholds"
            );
        }

        var first = new FirstState(request);
        return first.Problem.Case.Read(root => Read(request, first, root.Table(CaseFile.Optimise)));
    }

    /// <summary>A row has the objective, and then the two sides of each constraint.</summary>
    public IProbe Probe(Trial trial) =>
        new DiagnosticsProbe([Objective, .. Constraints.SelectMany(one => new[] { one.Left, one.Right })]);

    private static Goal Read(RunRequest request, FirstState first, CaseTable section)
    {
        string[] Given(string verb) => [.. Enumerable.Where([verb + "se", verb + "ze"], section.Has)];
        if ((string[])[.. Given("maximi"), .. Given("minimi")] is not [var aim])
        {
            throw section.Error("minimise", "expected one of minimise and maximise, as in minimise = \"tumour\".");
        }

        static object[] Items(object value) => value as object[] ?? [value];
        object limits = section.Value(
            "subject_to",
            $"a list of at most {MostConstraints} comparisons in quotes, as in [\"dose <= 60\"]",
            value => Items(value) is { Length: <= MostConstraints } items && items.All(item => item is string),
            Array.Empty<object>()
        )!;
        var unknowns = new Unknowns(section, groups: null);
        return new Goal(
            request,
            first,
            unknowns,
            first.OfColumns(section.Text(aim, "an expression in quotes"), section.Locate(aim)),
            aim.StartsWith("max", StringComparison.Ordinal),
            [.. Items(limits).Select(text => Constraint.Parse((string)text, section.Locate("subject_to"), first))],
            first.RanksPerRun(section),
            section.WholeNumber("most_runs", 1, 10_000_000, RunsForEachValue * unknowns.All.Count)
        );
    }
}
