namespace ParallelTumour.Cli.Reports;

/// <summary>The doses of one schedule, or the times of one event, in the order of time.</summary>
/// <param name="Brief">All of them in a few words.</param>
internal sealed record Lane(string Name, string Brief, (double From, double To, string Title)[] Marks)
{
    /// <summary>Beyond this many, marks merge into a band in any case.</summary>
    private const int MostMarks = 300;

    public string Colour { get; init; } = "";

    /// <summary>Whether it happens so rarely, like a surgery, that each time deserves its own pictures.</summary>
    public bool IsRare => Marks.Length <= 3;

    /// <summary>The schedules of a run, and then its events, without those that never happen.</summary>
    public static Lane[] Of(RunFolder run)
    {
        IEnumerable<Lane?> schedules =
            from course in run.Summary?.Doses ?? []
            let doses = (course.Times ?? []).Zip(course.Amounts ?? [])
            let hasAmounts = doses.Any(dose => dose.Second != 1)
            let given = doses.Select(dose => (dose.First, hasAmounts ? $"{dose.Second:G5} " : ""))
            select Of(run, course.Schedule, given, course.Duration);
        IEnumerable<Lane?> events =
            from happening in run.Summary?.Events ?? []
            select Of(run, happening.Name, (happening.Times ?? []).Select(time => (time, "")), duration: 0);
        return
        [
            .. schedules
                .Concat(events)
                .Select((lane, i) => lane is null ? null : lane with { Colour = Palette.Lane(i) })
                .OfType<Lane>(),
        ];
    }

    /// <summary>Whether it is as another run's. The members of a sweep may differ in it.</summary>
    public bool Matches(Lane other) => Name == other.Name && Marks.SequenceEqual(other.Marks);

    private static Lane? Of(RunFolder run, string? name, IEnumerable<(double Time, string Amount)> all, double duration)
    {
        (double Time, string Amount)[] given = [.. all.OrderBy(one => one.Time)];
        string Title((double Time, string Amount)[] some) =>
            some is [var one]
                ? $"{one.Amount}at {run.At(one.Time)}"
                : $"{some.Length:N0} times, from t = {some[0].Time:G6} to {run.InUnit($"{some[^1].Time:G6}")}";
        return given is []
            ? null
            : new Lane(
                name ?? "",
                Title(given),
                [
                    .. given
                        .Chunk(1 + (given.Length - 1) / MostMarks)
                        .Select(some => (some[0].Time, some[^1].Time + duration, Title(some))),
                ]
            );
    }
}
