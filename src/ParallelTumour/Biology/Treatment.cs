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

    /// <summary>Reads each schedule's set, and returns the new values.</summary>
    public Coefficient[] ReadEvents(FieldName[] fields, Func<int, Bound> boundOf)
    {
        foreach (Schedule schedule in Schedules.Where(schedule => schedule.Section.Has("set")))
        {
            CaseTable set = schedule.Section.Table("set");
            set.File.Vocabulary.Reserve(Amount.Name, "the dose in a schedule's set");
            schedule.Assignments = [.. set.Keys.Select(key => ReadAssignment(set, key, fields, boundOf))];
            if (
                schedule.Assignments.GroupBy(one => one.Target.Field).FirstOrDefault(same => same.Count() > 1) is
                { } twice
            )
            {
                throw schedule.Section.Error(
                    "set",
                    $"{string.Join(" and ", twice.Select(one => one.Target.Name))} are the same field. Set one of them."
                );
            }
        }

        return [.. Schedules.SelectMany(schedule => schedule.Assignments).Select(assignment => assignment.Value)];
    }

    /// <summary>The signals that only this coefficient sees.</summary>
    public NamedValue[] SignalsOf(Coefficient coefficient) =>
        Schedules.Any(schedule => schedule.Assignments.Any(one => one.Value == coefficient)) ? [Amount] : [];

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
    public bool AverageOver(double time, double step, double tau, double lastStep)
    {
        bool isSound = true;
        foreach (Schedule schedule in Schedules)
        {
            double mean = schedule.Mean(time, time + step);
            schedule.Variable.Value = mean + (step - tau) / tau * (mean - schedule.Mean(time - lastStep, time));
            isSound &= schedule.Variable.Value >= -1e-6 * schedule.Level(time - lastStep / 2);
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

    private static Assignment ReadAssignment(CaseTable set, string key, FieldName[] fields, Func<int, Bound> boundOf)
    {
        FieldName target = Array.Find(fields, field => Spelling.Same(field.Name, key))
            ?? throw set.Error(
                key,
                fields.Length == 0
                    ? "this model has no field that a schedule can set. Use the schedule's name in an expression."
                    : "there is no such field. The fields are: "
                        + $"{string.Join(", ", fields.Select(field => field.Name))}."
            );
        Bound bound = boundOf(target.Field);
        if (target is not { Offset: 0, Scale: 1 } && double.IsFinite(bound.Most - bound.Least))
        {
            bound = Bound.Between(
                (bound.Least - target.Offset) * target.Scale,
                (bound.Most - target.Offset) * target.Scale
            );
        }

        return new Assignment(target, new Coefficient(set, key, bound, Coefficient.Read(set, key, bound, null)));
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
