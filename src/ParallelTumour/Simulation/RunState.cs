using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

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
        Events = new EventLog(this, problem.Model.Environment?.Events ?? [], resumed?.State);
        Control = problem.Timetable.Tolerance is null
            ? null
            : new StepControl(problem, (IControlledEvolution)evolution, Events)
            {
                Position = resumed?.StepLevel ?? default,
            };
    }

    /// <summary>The steps taken since time 0.</summary>
    public long Step => Now.Step;

    public double Time => Now.Time;

    /// <summary>The cells of all ranks.</summary>
    public long Cells => Evolution.TotalCells;

    internal Problem Problem { get; private set; }

    internal IEvolution Evolution { get; }

    internal EventLog Events { get; }

    /// <summary>Why the run cannot go beyond the present state, before its time is over; or null.</summary>
    internal string? Ending => Evolution.Ending ?? Events.Ending;

    /// <summary>Null for steps of one length.</summary>
    internal StepControl? Control { get; }

    /// <summary>Where this run started or resumed.</summary>
    internal Moment First { get; }

    internal Moment Now { get; set; }

    /// <summary>Collective. Further fields for the snapshots that are recorded, such as a fit's probability.</summary>
    internal Func<Snapshot, IEnumerable<OutputField>> Derive { get; set; } = _ => [];

    internal bool HasEnded => Problem.Timetable.HasEnded(Time) || Ending is not null;

    internal bool WantsDiagnostics => Problem.Timetable.WantsDiagnostics(Time) || Ending is not null;

    internal bool WantsSnapshot =>
        Problem.Model is not NodalModel { MeshSource.IsWellMixed: true }
        && (Problem.Timetable.WantsSnapshot(Time) || Ending is not null);

    /// <summary>Collective. The model's columns of diagnostics.csv, in their order, on every rank.</summary>
    public IReadOnlyDictionary<string, double> Diagnose() =>
        new OrderedDictionary<string, double>(
            Columns().Select(column => KeyValuePair.Create(column.Name, column.Value))
        );

    /// <summary>Collective. The model's columns, and then those of the case.</summary>
    internal (string Name, double Value)[] Columns() => [.. Evolution.Diagnose(), .. ColumnsOfCase(Evolution, Time)];

    /// <summary>Collective. The integrals, the probes and the events.</summary>
    internal IEnumerable<(string Name, double Value)> ColumnsOfCase(IState state, double time) =>
        [
            .. Problem.Readings is { } readings ? readings.Names.Zip(readings.Take(state.Snapshot(), time)) : [],
            .. Events.Columns,
        ];

    /// <summary>
    /// Collective. Finds the faults of the case's own columns, which only a model under way can show.
    /// </summary>
    internal void StartColumns(bool isResumed)
    {
        if (Problem.Readings is null && Events.IsEmpty)
        {
            return;
        }

        string[] own = ["step", "time", "cells", .. Evolution.Diagnose().Select(column => column.Name)];
        string[] added = [.. ColumnsOfCase(Evolution, Time).Select(column => column.Name)];
        foreach (string name in added.Where(name => own.Any(taken => Spelling.Same(taken, name))))
        {
            Problem.Case.Vocabulary.Reserve(name, "one of the model's results");
        }

        Events.Start([.. own[3..], .. added], isResumed);
    }

    /// <summary>Collective. All that the run needs to go on.</summary>
    internal SavedState Save()
    {
        SavedState state = Evolution.Save();
        Events.Save(state);
        return state;
    }

    internal void ExtendTo(double time) =>
        Problem = Problem with { Timetable = Problem.Timetable with { End = Math.Max(Problem.Timetable.End, time) } };
}
