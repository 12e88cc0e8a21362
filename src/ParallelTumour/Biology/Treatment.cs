using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Biology;

/// <summary>A case's schedules, and how far a run has come through them. Not collective unless it says so.</summary>
internal sealed class Treatment
{
    private const string Table = "treated_edges";

    // How many of the edges the run has passed.
    private int passed;
    private (double Start, double End) covered;

    /// <summary>Collective if doses are in a file.</summary>
    public Treatment(CaseTable root)
    {
        CaseTable sections = root.Table("schedule");
        Schedules =
        [
            .. sections.Keys.Zip(root.File.Vocabulary.Schedules, (key, signal) =>
                new Schedule(sections.Table(key), signal)
            ),
        ];
        Edges = [.. Schedules.SelectMany(schedule => schedule.Edges).Where(edge => edge >= 0).Distinct().Order()];
        AverageOver(0, 0);
    }

    public Schedule[] Schedules { get; }

    /// <summary>The starts and ends of all doses from time 0 on, in rising order. Steps land on them.</summary>
    public double[] Edges { get; }

    /// <summary>The amount of the dose whose set is being evaluated.</summary>
    public NamedValue Amount { get; } = new("amount");

    /// <summary>How many of the sorted times are at most this one.</summary>
    public static int CountUpTo(double[] times, double time)
    {
        int low = 0;
        for (int high = times.Length; low < high; )
        {
            int middle = (low + high) / 2;
            (low, high) = times[middle] <= time ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    /// <summary>The first start or end of a dose after this time, or infinity.</summary>
    public double NextEdge(double time) =>
        CountUpTo(Edges, time) is var next && next < Edges.Length ? Edges[next] : double.PositiveInfinity;

    /// <summary>Reads each schedule's set, and returns the new values.</summary>
    public Assignment[] ReadSets(FieldName[] fields, Func<int, Bound> boundOf)
    {
        foreach (Schedule schedule in Schedules.Where(schedule => schedule.Section.Has("set")))
        {
            schedule.Section.File.Vocabulary.Reserve(Amount.Name, "the dose in a schedule's set");
            schedule.Assignments = Assignment.Read(schedule.Section, fields, boundOf);
        }

        return [.. Schedules.SelectMany(schedule => schedule.Assignments)];
    }

    /// <summary>
    /// Gives each schedule's name its level at an instant. See <see cref="Schedule.Level(double, double)"/>.
    /// </summary>
    public void LevelsAt(double time, double within)
    {
        foreach (Schedule schedule in Schedules)
        {
            schedule.Variable.Value = schedule.Level(time, within);
        }
    }

    /// <summary>Refuses or warns of doses that would silently do nothing.</summary>
    public void CheckUse(Vocabulary vocabulary)
    {
        foreach (Schedule schedule in Schedules)
        {
            string name = schedule.Variable.Name;
            if (vocabulary.IsUsed(name) && !schedule.Lasts)
            {
                throw schedule.Section.Error(
                    "duration",
                    $"an expression uses {name}, whose doses last no time, so that it is always 0. "
                        + "Give a duration above 0, or a half_life."
                );
            }

            if (!vocabulary.IsUsed(name) && schedule.Assignments.Length == 0)
            {
                Notices.Warn(
                    $"idle {name}",
                    $"{schedule.Section.Name} does nothing: no expression uses {name}, and it has no set."
                );
            }
        }
    }

    public void WarnOfDosesOutside(double end)
    {
        foreach (Schedule schedule in Schedules)
        {
            if (Array.FindAll(schedule.Doses, dose => dose.Time < 0 || dose.Time >= end) is [var first, ..] outside)
            {
                Notices.Warn(
                    $"outside {schedule.Variable.Name}",
                    $"{schedule.Section.Name} has {outside.Length} of its {schedule.Doses.Length} doses "
                        + $"outside the run, which goes from 0 until time.end = {end:G6}. The first is at t = "
                        + $"{first.Time:G6}."
                );
            }
        }
    }

    /// <summary>
    /// Gives each schedule's name its mean over a step. Returns whether any may have changed, by a rule that does not
    /// hang on how a processor rounds an exponential, so that all ranks say the same.
    /// </summary>
    public bool AverageOver(double time, double step)
    {
        bool changed = false;
        foreach (Schedule schedule in Schedules)
        {
            schedule.Variable.Value = schedule.Mean(time, time + step);
            changed |= schedule.Varies(Math.Min(time, covered.Start), Math.Max(time + step, covered.End));
        }

        covered = (time, time + step);

        return changed;
    }

    /// <summary>
    /// The same for a step of BDF2: the formula's derivative of the dose given so far. So it is of second order, and
    /// still loses no dose. Returns false if a level falls so fast that this would be negative.
    /// </summary>
    /// <param name="read">The names that the step's equations use. The others do not count.</param>
    public bool AverageOver(double time, double step, double tau, double lastStep, HashSet<string> read)
    {
        bool isSound = true;
        foreach (Schedule schedule in Schedules)
        {
            double mean = schedule.Mean(time, time + step);
            schedule.Variable.Value = mean + (step - tau) / tau * (mean - schedule.Mean(time - lastStep, time));
            isSound &=
                !read.Contains(schedule.Variable.Name)
                || schedule.Variable.Value >= -1e-6 * schedule.Level(time - lastStep / 2);
            schedule.Variable.Value = Math.Max(0, schedule.Variable.Value);
        }

        return isSound;
    }

    /// <summary>Whether a dose starts or ends by this time that the run has not yet passed.</summary>
    public bool IsDue(double time) => passed < Edges.Length && Edges[passed] <= time;

    /// <summary>
    /// Passes the edges up to this time. For each of their doses with a set, in file order, it yields the assignments,
    /// ready to be evaluated.
    /// </summary>
    public IEnumerable<Assignment[]> TakeDue(double time)
    {
        double from = Edges[passed];
        passed = CountUpTo(Edges, time);
        return Events(from, time);
    }

    /// <summary>A state may be saved before or after the events at its time, so it must say which.</summary>
    public void Save(SavedState state)
    {
        if (Edges.Length > 0)
        {
            state.AddShared(Table, [(double)passed]);
        }
    }

    /// <summary>Collective.</summary>
    /// <param name="state">Null to start at time 0.</param>
    public void Restore(SavedState? state)
    {
        passed = Edges.Length > 0 && state is not null ? (int)state.Shared<double>(Table)[0] : 0;
        AverageOver(0, 0);
    }

    private IEnumerable<Assignment[]> Events(double from, double time)
    {
        foreach (Schedule schedule in Schedules.Where(schedule => schedule.Assignments.Length > 0))
        {
            foreach (Dose dose in schedule.Doses.Where(dose => dose.Time >= from && dose.Time <= time))
            {
                AverageOver(dose.Time, 0);
                Amount.Value = dose.Amount;
                yield return schedule.Assignments;
            }
        }
    }
}
