using ParallelTumour.ResultFiles;

namespace ParallelTumour.Simulation;

/// <summary>How far a run has come.</summary>
internal readonly record struct Moment(long Step, double Time);

/// <summary>A run between two steps, as observers see it. It changes as the run goes on.</summary>
public sealed class RunState
{
    internal RunState(Problem problem, IEvolution evolution, SavedRun? resumed)
    {
        Problem = problem;
        Evolution = evolution;
        First = Now = resumed?.Now ?? default;
        Control = problem.Timetable.Tolerance is null
            ? null
            : new StepControl(problem, (IControlledEvolution)evolution) { Position = resumed?.StepLevel ?? default };
    }

    /// <summary>The steps taken since time 0.</summary>
    public long Step => Now.Step;

    public double Time => Now.Time;

    /// <summary>The cells of all ranks.</summary>
    public long Cells => Evolution.TotalCells;

    internal Problem Problem { get; private set; }

    internal IEvolution Evolution { get; }

    /// <summary>Null for steps of one length.</summary>
    internal StepControl? Control { get; }

    /// <summary>Where this run started or resumed.</summary>
    internal Moment First { get; }

    internal Moment Now { get; set; }

    /// <summary>Collective. Further fields for the snapshots that are recorded, such as a fit's probability.</summary>
    internal Func<Snapshot, IEnumerable<OutputField>> Derive { get; set; } = _ => [];

    internal bool HasEnded => Problem.Timetable.HasEnded(Time) || Evolution.Ending is not null;

    internal bool WantsDiagnostics => Problem.Timetable.WantsDiagnostics(Time) || Evolution.Ending is not null;

    internal bool WantsSnapshot => Problem.Timetable.WantsSnapshot(Time) || Evolution.Ending is not null;

    /// <summary>Collective. The model's columns of diagnostics.csv, in their order, on every rank.</summary>
    public IReadOnlyDictionary<string, double> Diagnose() =>
        new OrderedDictionary<string, double>(
            Evolution.Diagnose().Select(column => KeyValuePair.Create(column.Name, column.Value))
        );

    internal void ExtendTo(double time) =>
        Problem = Problem with { Timetable = Problem.Timetable with { End = Math.Max(Problem.Timetable.End, time) } };
}
