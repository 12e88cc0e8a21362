using ParallelTumour.Cases;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.ResultFiles;
using ParallelTumour.Simulation;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>
/// What a fit learns by starting its case once, as it is written: that it is sound, and what it offers.
/// </summary>
internal sealed class FirstState : IObserver
{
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

    /// <summary>Not collective.</summary>
    public IReadOnlyDictionary<string, double> ConstantsWith(string[] overrides) =>
        new CaseFile(request.CasePath, request.CaseText, [.. request.Overrides, .. overrides]).Vocabulary.Constants;

    /// <summary>A trial that goes through the data's times, and on to an end if that is later.</summary>
    public Trial WholeCourse(string[] overrides, double[] times, double end, Purpose purpose)
    {
        // So that the fitted case, too, runs as long as its data.
        string[] longer = times[^1] > End && !Problem.Model.IsSteady ? [$"time.end={Entry.Format(times[^1])}"] : [];
        return new Trial([.. overrides, .. longer], end > times[^1] ? [.. times, end] : times, purpose);
    }

    void IObserver.Observe(RunState run)
    {
        Snapshot snapshot = run.Evolution.Snapshot();
        Problem = run.Problem;
        Cells = run.Cells;
        Dimension = snapshot.Mesh.Dimension;
        Columns = [.. run.Diagnose().Keys];
    }
}
