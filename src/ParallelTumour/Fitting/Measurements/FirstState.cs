using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>
/// What a study learns by starting its case once, as it is written: that it is sound, and what it offers.
/// </summary>
internal sealed class FirstState : IObserver
{
    /// <summary>
    /// Trials side by side scale perfectly and a team does not, so a team is no larger than memory asks.
    /// </summary>
    private const long CellsPerRank = 2_000_000;

    private const long ManyCells = 100_000;

    private readonly RunRequest request;

    /// <summary>Collective.</summary>
    public FirstState(RunRequest request)
    {
        this.request = request;

        // The model's warnings are given for the best values, and may not hold for these.
        Simulator.Run(request with { Times = [0], OnNotice = _ => { } }, Team.Current, [this]);
        CaseTable time = Problem.Case.Root.Table("time");
        End = Problem.Model.IsSteady ? 0 : time.Number("end", Bound.NonNegative);
    }

    public Problem Problem { get; private set; } = null!;

    /// <summary>The case's time.end.</summary>
    public double End { get; }

    public long Cells { get; private set; }

    public int Dimension { get; private set; }

    /// <summary>The model's columns of diagnostics.</summary>
    public string[] Columns { get; private set; } = [];

    /// <summary>Null for a model without a tumour.</summary>
    public TumourFraction? Fraction => Problem.Model.Tumour;

    /// <summary>The names of the scalar fields of a snapshot.</summary>
    public string[] Fields { get; private set; } = [];

    public int RanksPerRun(CaseTable study) =>
        study.WholeNumber("ranks_per_run", 1, int.MaxValue, (int)(1 + Cells / CellsPerRank));

    /// <summary>The case with other values, of which nothing has been read yet. Not collective.</summary>
    public CaseFile CaseWith(string[] overrides) =>
        new(request.CasePath, request.CaseText, [.. request.Overrides, .. overrides]);

    /// <summary>An expression of the diagnostics and the constants, for a <see cref="DiagnosticsProbe"/>.</summary>
    public Expression OfColumns(string text, string origin) =>
        Expression.Parse(
            text,
            origin,
            [.. Columns.Select(Spelling.Normal), .. DiagnosticsProbe.Extras, .. Problem.Case.Vocabulary.Constants.Keys]
        );

    /// <summary>A trial that goes through the data's times, and on to an end if that is later.</summary>
    /// <param name="scans">See <see cref="Trial.Scans"/>.</param>
    public Trial WholeCourse(string[] overrides, double[] times, double end, Purpose purpose, double[][]? scans = null)
    {
        // So that the fitted case, too, runs as long as its data.
        double last = times.Max();
        overrides =
        [
            .. overrides,
            .. last > End && !Problem.Model.IsSteady ? [$"time.end={Entry.Format(last)}"] : Array.Empty<string>(),
        ];
        if (purpose != Purpose.Outcome)
        {
            double[] stops = [.. times.Append(Math.Max(last, Forecast.Tidy(end))).Distinct().Order()];
            return new Trial(overrides, stops, purpose) { Scans = scans };
        }

        // The best run gets a snapshot at each scan.
        object[] own = Problem.Case.Root.RawValueIn("output", "times") as object[] ?? [];
        string snapshots = $"output.times={Entry.Format(own.Union(times.Cast<object>()).ToArray())}";
        return new Trial(
            scans is null || Problem.Model.IsSteady ? overrides : [.. overrides, snapshots, .. SparseOutput()],
            [],
            purpose
        )
        {
            Scans = scans,
        };
    }

    /// <summary>On a large mesh, the default output would cost the best run as much as several trials.</summary>
    private IEnumerable<string> SparseOutput() =>
        from pair in Problem.Case.Values
        where
            Cells >= ManyCells
            && pair.Key is ("output.every" or "output.diagnostics_every")
            && Problem.Defaults.Contains(pair.Key)
        select $"{pair.Key}={Entry.Format(Forecast.Tidy(5 * double.Parse(pair.Value)))}";

    void IObserver.Observe(RunState run)
    {
        Snapshot snapshot = run.Evolution.Snapshot();
        Problem = run.Problem;
        Cells = run.Cells;
        Dimension = snapshot.Mesh.Dimension;
        Fields = [.. snapshot.Fields.Where(field => field.Components == 1).Select(field => field.Name)];
        Columns = [.. run.Diagnose().Keys];
    }
}
