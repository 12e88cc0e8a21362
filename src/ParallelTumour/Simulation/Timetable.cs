using ParallelTumour.Biology;
using ParallelTumour.Cases;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

/// <summary>The [time] and [output] sections: how long the steps are, and at which times results are written.</summary>
internal sealed record Timetable(double Step, double End, double SnapshotEvery, double DiagnosticsEvery)
{
    public static Timetable Steady { get; } = new(1, 0, 1, 1);

    /// <summary>The local error that steps adapt to; or null for steps of one length.</summary>
    public double? Tolerance { get; init; }

    /// <summary>Of the scheme in time: 1 or 2.</summary>
    public int Order { get; init; } = 1;

    /// <summary>Further times to land on, in rising order: the starts and ends of doses.</summary>
    public double[] Edges { get; init; } = [];

    /// <summary>output.times, in rising order: a snapshot and a row each, besides those of the intervals.</summary>
    private double[] Extra { get; init; } = [];

    /// <summary>The times that a caller wants, in rising order, in place of the two intervals; or null.</summary>
    private double[]? Wanted { get; init; }

    /// <summary>
    /// Times closer than this are the same time. It forgives an interval such as 0.1, which no double equals.
    /// </summary>
    public double Slack => 1e-7 * Math.Min(Step, Math.Min(SnapshotEvery, DiagnosticsEvery)) + 1e-14 * End;

    public static Timetable Read(CaseTable root)
    {
        CaseTable time = root.Table("time");
        CaseTable output = root.Table("output");
        double end = time.Number("end", Bound.NonNegative);
        var interval = new Bound("a number above 0, and above time.end / 1e12", value =>
            value > 0 && !(value < 1e-12 * end)
        );
        double step = time.Number("step", interval);
        return new Timetable(
            step,
            end,
            output.Number("every", interval, WholeSteps(20)),
            output.Number("diagnostics_every", interval, WholeSteps(200))
        )
        {
            Tolerance = time.OptionalNumber("tolerance", Bound.Between(1e-10, 0.5)),
            Order = time.WholeNumber("order", 1, 2, fallback: 1),
            Extra = output.Has("times") ? [.. output.Numbers("times", Bound.NonNegative, 0, 10_000).Order()] : [],
        };

        double WholeSteps(int parts) => Doses.Tidy(step * Math.Max(1, Math.Round(end / step / parts)));
    }

    /// <summary>The same steps, with diagnostics at these times alone, no snapshots, and an end at the last.</summary>
    public Timetable LandingOn(IReadOnlyList<double> times) =>
        times.Count > 0 && times.All(Bound.NonNegative.Allows)
            ? this with
            {
                End = times.Max(),
                SnapshotEvery = Step,
                DiagnosticsEvery = Step,
                Wanted = [.. times.Order()],
            }
            : throw new InputException(
                $"expected one or more times of at least 0 to observe, found [{string.Join(", ", times)}]."
            );

    public bool HasEnded(double time) => time >= End - Slack;

    public bool WantsSnapshot(double time) => Wanted is null && IsDue(time, SnapshotEvery);

    public bool WantsDiagnostics(double time) =>
        Wanted is null ? IsDue(time, DiagnosticsEvery) : FirstOf(Wanted, time - Slack) <= time + Slack;

    /// <summary>The first time after this one at which something is written, or a dose starts or ends.</summary>
    public double NextStop(double time)
    {
        double regular = Wanted is null ? Math.Min(Next(time, SnapshotEvery), Next(time, DiagnosticsEvery)) : End;
        double output = Math.Min(Math.Min(End, regular), FirstOf(Wanted ?? Extra, Math.BitIncrement(time + Slack)));
        int edge = Treatment.CountUpTo(Edges, time + Slack);
        return edge < Edges.Length && !Reaches(Edges[edge], output) ? Edges[edge] : output;
    }

    /// <summary>Whether a step that ends here has reached the stop.</summary>
    public bool Reaches(double time, double stop) => time >= stop - Slack;

    private double FirstOf(double[] times, double from)
    {
        int place = Array.BinarySearch(times, from);
        place = place >= 0 ? place : ~place;
        return place < times.Length ? times[place] : End;
    }

    private double Next(double time, double every) => Doses.Tidy(every * (Math.Floor((time + Slack) / every) + 1));

    private bool IsDue(double time, double every) =>
        HasEnded(time)
        || Math.Abs(time - every * Math.Round(time / every)) <= Slack
        || FirstOf(Extra, time - Slack) <= time + Slack;
}
