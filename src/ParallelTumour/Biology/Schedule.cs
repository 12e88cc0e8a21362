using ParallelTumour.Cases;
using ParallelTumour.Expressions;

namespace ParallelTumour.Biology;

/// <summary>
/// A [schedule.NAME] section. Each dose is held for a duration, and then decays or drops to 0. Its level is the sum of
/// its doses.
/// </summary>
internal sealed class Schedule
{
    // From each edge to the next, the level is held + fading × exp(−rate × the time since the edge).
    private readonly double[] held;
    private readonly double[] fading;

    /// <summary>Collective if the doses are in a file.</summary>
    public Schedule(CaseTable section, NamedValue signal)
    {
        Section = section;
        Variable = signal;
        Doses = Biology.Doses.Read(section);
        Duration = section.Number("duration", Bound.NonNegative, 0);
        DecayRate = Math.Log(2) / section.OptionalNumber("half_life", Bound.Positive) ?? double.PositiveInfinity;
        (double Time, double Amount, int Change)[] changes =
        [
            .. Doses
                .Select(dose => (dose.Time, dose.Amount, Change: 1))
                .Concat(Doses.Select(dose => (Time: EndOf(dose), dose.Amount, Change: -1)))
                .OrderBy(change => change.Time),
        ];
        Edges = [.. changes.Select(change => change.Time)];
        held = new double[changes.Length];
        fading = new double[changes.Length];
        int open = 0;
        foreach ((int edge, (double time, double amount, int change)) in changes.Index())
        {
            open += change;
            held[edge] = open == 0 ? 0 : Math.Max(0, (edge == 0 ? 0 : held[edge - 1]) + change * amount);
            fading[edge] = (edge == 0 ? 0 : Fading(edge - 1, time)) + (change < 0 && Fades ? amount : 0);
        }
    }

    public CaseTable Section { get; }

    public NamedValue Variable { get; }

    /// <summary>In the order of their times.</summary>
    public Dose[] Doses { get; }

    public double Duration { get; }

    /// <summary>The starts and ends of the doses, in rising order.</summary>
    public double[] Edges { get; }

    /// <summary>What each dose does to the fields at once.</summary>
    public Assignment[] Assignments { get; set; } = [];

    /// <summary>Whether the level is ever above 0.</summary>
    public bool Lasts => Duration > 0 || Fades;

    /// <summary>Of a dose after it has been held; infinite if it drops to 0.</summary>
    public double DecayRate { get; }

    public bool Fades => double.IsFinite(DecayRate);

    /// <summary>The level just after this time.</summary>
    public double Level(double time) => Level(time, within: time);

    /// <summary>
    /// The level by the rule that holds at another time, which decides on which side of an edge this is.
    /// </summary>
    public double Level(double time, double within) => Parts(time, within).Held + Parts(time, within).Fading;

    /// <summary>The same as its part that is held, and its part that fades.</summary>
    public (double Held, double Fading) Parts(double time, double within) =>
        LastEdge(within) is >= 0 and var edge ? (held[edge], Fading(edge, time)) : default;

    /// <summary>Whether the level changes between two times, both included.</summary>
    public bool Varies(double start, double end) =>
        Lasts && LastEdge(end) >= 0 && (Fades || Edges[LastEdge(end)] >= start);

    /// <summary>The exact mean of the level between two times.</summary>
    public double Mean(double start, double end)
    {
        double integral = 0;
        for (int edge = Math.Max(0, LastEdge(start)); edge < Edges.Length && Edges[edge] < end; edge++)
        {
            double from = Math.Max(start, Edges[edge]);
            double length = (edge + 1 < Edges.Length ? Math.Min(end, Edges[edge + 1]) : end) - from;
            integral += held[edge] * length + (Fades ? Fading(edge, from) * Lost(DecayRate * length) / DecayRate : 0);
        }

        return end > start ? integral / (end - start) : Level(start);
    }

    /// <summary>1 − exp(−x), without the loss of digits at small x.</summary>
    private static double Lost(double x) => Math.Tanh(x / 2) * (1 + Math.Exp(-x));

    /// <summary>Tidying 0.02 + 0.002 lets it meet an output time. It must not cost a brief dose its length.</summary>
    private double EndOf(Dose dose) =>
        Duration > 1e-4 * Math.Abs(dose.Time) ? Biology.Doses.Tidy(dose.Time + Duration) : dose.Time + Duration;

    private double Fading(int edge, double time) =>
        Fades ? fading[edge] * Math.Exp(-DecayRate * (time - Edges[edge])) : 0;

    private int LastEdge(double time) => Treatment.CountUpTo(Edges, time) - 1;
}
