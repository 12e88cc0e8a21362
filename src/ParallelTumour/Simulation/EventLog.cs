using ParallelTumour.Biology;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>
/// A case's events as a run meets them: which conditions hold, what has happened, and where a step must be cut to land
/// on one. Every method is collective.
/// </summary>
internal sealed class EventLog
{
    private const string Table = "events";

    // As shares of a step: how closely it lands on an event, and how closely one that cannot be taken back does.
    private const double Landing = 1e-6;
    private const double RoughLanding = 1e-3;

    // An event that happens so often within such a share of a step will not stop.
    private const int MostInARow = 50;
    private const double NoTime = 1e-3;

    private readonly RunState run;
    private readonly Event[] events;
    private readonly List<(int Event, double Time)> happenings = [];
    private readonly bool[] holds;
    private readonly bool needsModel;

    // How many of the happenings have had their set.
    private int done;
    private Dictionary<string, double> latest = [];

    // For a model that cannot take a step back: the margins at the end of the last step, and their slopes.
    private double[] margins;
    private double[] slopes;

    public EventLog(RunState run, Event[] events, SavedState? saved)
    {
        this.run = run;
        this.events = events;
        (holds, margins, slopes) = (new bool[events.Length], new double[events.Length], new double[events.Length]);
        string[] cheap =
        [
            "t",
            "time",
            .. run.Problem.Readings?.Names.Select(Spelling.Normal) ?? [],
            .. events.Select(one => Spelling.Normal(one.Name)),
        ];
        needsModel = events.SelectMany(one => one.Condition.Variables).Except(cheap).Any();
        if (saved is not null && events.Length > 0)
        {
            Restore(saved.Shared<double>(Table));
        }
    }

    /// <summary>Each event with all its times. Not collective.</summary>
    public IEnumerable<(string Name, double[] Times)> Times =>
        events.Select(
            (one, i) => (one.Name, happenings.Where(had => had.Event == i).Select(had => had.Time).ToArray())
        );

    /// <summary>When each first happened. Not collective.</summary>
    public IEnumerable<(string Name, double Value)> Columns =>
        Times.Select(one => (one.Name, one.Times.FirstOrDefault(double.NaN)));

    public bool IsEmpty => events.Length == 0;

    /// <summary>Whether an event has happened whose set is still to be done.</summary>
    public bool IsDue => done < happenings.Count;

    public string? Ending { get; private set; }

    /// <summary>Refuses a condition that uses no column, and notes those that hold at the start.</summary>
    public void Start(IEnumerable<string> columns, bool isResumed)
    {
        string[] known = ["t", "time", .. columns];
        Array.ForEach(events, one =>
            run.Problem.Case.Vocabulary.Inspect(one.Condition.Text, one.Condition.Origin, known)
        );
        if (!isResumed)
        {
            Look();
        }
    }

    /// <summary>Notes what has turned true in the present state.</summary>
    public void Look() => LookAfter(run.Time, step: 0);

    /// <summary>The sets that are due, in order.</summary>
    public Assignment[][] TakeDue()
    {
        Assignment[][] sets =
        [
            .. happenings[done..].Select(had => events[had.Event].Assignments).Where(set => set.Length > 0),
        ];
        done = happenings.Count;
        run.Problem.Model.Environment!.Treatment.LevelsAt(run.Time, within: run.Time);
        return sets;
    }

    /// <summary>
    /// Once a step has been attempted: attempts shorter ones until it ends just where an event turns true, by the
    /// Illinois method. Notes what happens there, and returns the length of the last attempt.
    /// </summary>
    public double Land(IControlledEvolution evolution, double time, double step)
    {
        latest = ColumnsOf(evolution.Attempted, time + step);
        (double low, double high, double tried) = (0, step, step);
        (double below, double above) = (Greatest(i => margins[i]), Margin(latest));
        Dictionary<string, double> beyond = latest;
        for (int attempt = 0, side = 0; Turns(beyond) && high - low > Landing * step; attempt++)
        {
            double share = below / (below - above);
            share = share is >= 0 and <= 1 && attempt < 12 ? share : 0.5;
            tried = Math.Clamp(low + share * (high - low), low + 0.45 * Landing * step, high - 0.45 * Landing * step);
            evolution.Attempt(time, tried);
            latest = ColumnsOf(evolution.Attempted, time + tried);
            (low, below, high, above, beyond, side) = Turns(latest)
                ? (low, side > 0 ? below / 2 : below, tried, Margin(latest), latest, 1)
                : (tried, Margin(latest), high, side < 0 ? above / 2 : above, beyond, -1);
        }

        if (tried != high)
        {
            evolution.Attempt(time, high);
            latest = beyond;
        }

        Note(time + high, high);
        return high;
    }

    /// <summary>
    /// For a model that cannot take a step back: the step, or a shorter one to where an event is expected.
    /// </summary>
    public double Foresee(double step)
    {
        double shortest = RoughLanding * run.Problem.Timetable.Step;
        for (int i = 0; i < events.Length; i++)
        {
            if (!holds[i] && slopes[i] > 0)
            {
                step = double.MinNumber(step, shortest - Math.Min(0, margins[i] / slopes[i]));
            }
        }

        return step;
    }

    /// <summary>For such a model: notes what has turned true in the step that has just been taken.</summary>
    public void LookAfter(double time, double step)
    {
        if (!IsEmpty)
        {
            latest = ColumnsOf(run.Evolution, time);
            Note(time, step);
        }
    }

    public void Save(SavedState state)
    {
        if (events.Length > 0)
        {
            state.AddShared<double>(
                Table,
                [
                    done,
                    .. holds.Select(Convert.ToDouble),
                    .. margins,
                    .. slopes,
                    .. happenings.SelectMany(had => new[] { had.Event, had.Time }),
                ]
            );
        }
    }

    private void Restore(double[] saved)
    {
        int count = events.Length;
        done = (int)saved[0];
        Array.ConvertAll(saved[1..(1 + count)], flag => flag != 0).CopyTo(holds, 0);
        (margins, slopes) = (saved[(1 + count)..(1 + 2 * count)], saved[(1 + 2 * count)..(1 + 3 * count)]);
        happenings.AddRange(saved[(1 + 3 * count)..].Chunk(2).Select(pair => ((int)pair[0], pair[1])));
    }

    private bool Turns(Dictionary<string, double> columns) =>
        events.Where((one, i) => !holds[i] && one.Holds(columns)).Any();

    /// <summary>The greatest among the events that can turn true.</summary>
    private double Greatest(Func<int, double> margin) =>
        Enumerable.Range(0, events.Length).Where(i => !holds[i]).Select(margin).Aggregate(double.NaN, double.MaxNumber);

    private double Margin(Dictionary<string, double> columns) => Greatest(i => events[i].Margin(columns));

    private Dictionary<string, double> ColumnsOf(IState state, double time)
    {
        Dictionary<string, double> columns = new() { ["t"] = time, ["time"] = time };
        foreach (
            (string name, double value) in (needsModel ? state.Diagnose() : []).Concat(run.ColumnsOfCase(state, time))
        )
        {
            columns[Spelling.Normal(name)] = value;
        }

        return columns;
    }

    private void Note(double time, double step)
    {
        foreach ((int i, Event one) in events.Index())
        {
            double margin = one.Margin(latest);
            (margins[i], slopes[i]) = (margin, step > 0 ? (margin - margins[i]) / step : slopes[i]);
            bool held = holds[i];
            holds[i] = one.Holds(latest);
            if (held || !holds[i])
            {
                continue;
            }

            happenings.Add((i, time));
            Ending ??= one.Stops ? $"the event {one.Name} has happened" : null;
            var recent = happenings.Where(had => time - had.Time <= NoTime * run.Problem.Timetable.Step).ToList();
            if (recent.Count(had => had.Event == i) > MostInARow)
            {
                string names = string.Join(" and ", recent.Select(had => events[had.Event].Name).Distinct());
                throw new InputException(
                    $"{one.Condition.Origin}: at t = {time:G6}, the events {names} set each other off without end. "
                        + "Leave a gap between their conditions."
                );
            }
        }
    }
}
