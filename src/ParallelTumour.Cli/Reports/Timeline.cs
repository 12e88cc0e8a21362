namespace ParallelTumour.Cli.Reports;

/// <summary>The player of a page, and under it a lane for each schedule and event.</summary>
internal sealed class Timeline
{
    private const int MostLanes = 36;
    private const int MostRowStops = 500;

    private readonly IReadOnlyList<RunFolder> runs;
    private readonly Lane[] lanes;
    private readonly double[] stops;
    private readonly Axis span;

    /// <param name="pictured">The times that have pictures. Without two of them, the slider steps by rows.</param>
    public Timeline(IReadOnlyList<RunFolder> runs, double[] pictured)
    {
        this.runs = runs;
        double[] rows = [.. runs.SelectMany(run => run.Times).Where(double.IsFinite).Distinct().Order()];
        stops = pictured.Length > 1 ? pictured : Animation.Spread(rows, MostRowStops);
        span = Axis.Around("", [.. rows, .. stops]);

        // A run that has not finished lists doses that it has not come to.
        lanes =
        [
            .. Shared(runs)
                .Concat(
                    from run in runs
                    from lane in run.Lanes
                    where !IsShared(lane, runs)
                    select lane with
                    {
                        Name = $"{lane.Name} ({run.Name})",
                    }
                )
                .Select(lane => lane with { Marks = [.. lane.Marks.Where(mark => mark.From <= span.Most)] })
                .Where(lane => lane.Marks.Length > 0),
        ];
    }

    /// <summary>The lanes in which all the runs agree.</summary>
    public static Lane[] Shared(IReadOnlyList<RunFolder> runs) => [.. runs[0].Lanes.Where(one => IsShared(one, runs))];

    /// <summary>The button and the slider stay hidden on a page without scripts.</summary>
    public Html ToHtml()
    {
        Html Stop(double time, int index) =>
            $"""<data value="{time:R}" data-moment="{Moment(index)}">{runs[0].At(time)}</data>""";
        int last = stops.Length - 1;
        return last < 1
            ? Html.Empty
            : Html.Of(
                $"""
                <div class="player" hidden><button type="button">Play</button>
                <input type="range" aria-label="time" autocomplete="off" max="{last}" value="{last}">
                <div class="clock"><output aria-live="off"></output><span></span></div>
                <div hidden>{Html.Join(stops.Select(Stop))}</div></div>
                {Lanes()}
                """
            );
    }

    private static bool IsShared(Lane lane, IReadOnlyList<RunFolder> runs) =>
        runs.All(run => run.Lanes.Any(lane.Matches));

    /// <summary>The times at which a rare schedule or event changes the fields at once.</summary>
    private IEnumerable<(string Name, double Time)> Jumps() =>
        from lane in Shared(runs)
        where lane.IsRare && runs[0].Case?.SetsFields(lane.Name) == true
        from mark in lane.Marks
        select (lane.Name, mark.From);

    private bool IsSoonAfter(double time, double jump) =>
        time > jump && span.Fraction(time) < span.Fraction(jump) + 0.02;

    /// <summary>What is stored at the time of a jump is the state before it.</summary>
    private string Moment(int stop) =>
        string.Join(
            ", ",
            from jump in Jumps()
            let isFirstAfter = stop > 0 && stops[stop - 1] <= jump.Time && IsSoonAfter(stops[stop], jump.Time)
            where stops[stop] == jump.Time || isFirstAfter
            select $"{(isFirstAfter ? "after" : "before")} {jump.Name}"
        );

    private Html Lanes()
    {
        IEnumerable<Html> unseen =
            from jump in Jumps()
            let later = runs[0].Snapshots.Select(grid => grid.Time).Where(time => time > jump.Time)
            where later.Any() && !IsSoonAfter(later.First(), jump.Time)
            select Html.Of(
                $"<p>The first snapshot after {jump.Name} is at {runs[0].At(later.First())}. "
                    + $"The key output.times can add an earlier one.</p>"
            );
        return lanes is []
            ? Html.Empty
            : Html.Of(
                $"""
                <div class="lanes" data-from="{span.Least:R}" data-to="{span.Most:R}">
                {Html.Join(lanes.Take(MostLanes).Select(Draw))}
                <p class="ends"><span>{runs[0].At(span.Least)}</span><span>{runs[0].At(span.Most)}</span></p></div>
                {(lanes.Length > MostLanes ? Html.Of($"<p>{MostLanes} of {lanes.Length} lanes are shown.</p>") : null)}
                {Html.Join(unseen)}
                """
            );
    }

    private Html Draw(Lane lane)
    {
        double Percent(double time) => 100 * Math.Clamp(span.Fraction(time), 0, 1);
        Html Mark((double From, double To, string Title) mark) =>
            $"""<i data-at="{mark.From:R}" title="{mark.Title}" style="left:{Percent(mark.From):F2}%;"""
            + $"""width:{Percent(mark.To) - Percent(mark.From):F2}%"></i>""";
        return $"""
            <div class="lane" style="--lane:{lane.Colour}" tabindex="0" role="slider" aria-label="{lane.Name}"
              aria-valuemin="1" aria-valuemax="{lane.Marks.Length}" aria-valuenow="1" aria-valuetext="{lane.Brief}">
            <p><b>{lane.Name}</b> <span>{lane.Brief}</span></p><div>{Html.Join(lane.Marks.Select(Mark))}</div></div>
            """;
    }
}
