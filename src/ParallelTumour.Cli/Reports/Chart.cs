using System.Numerics;

namespace ParallelTumour.Cli.Reports;

internal enum SeriesKind
{
    Line,
    Dashed,
    Dots,
    Rings,
}

/// <summary>Values that are not finite leave gaps.</summary>
/// <param name="Colour">As CSS writes it.</param>
internal sealed record Series(double[] X, double[] Y, string Colour)
{
    public SeriesKind Kind { get; init; }

    /// <summary>Makes it a band, from <see cref="Y"/> up to these.</summary>
    public double[]? Upper { get; init; }
}

/// <summary>A plot in SVG, which needs no script, display or font.</summary>
internal sealed class Chart(string horizontal, string vertical)
{
    public const double Aspect = 0.62;

    // The size of the frame, in the units of what is drawn in it.
    public const int Width = 600;
    public const int Height = (int)(Aspect * Width);

    public const int MostLanes = 8;

    private const int LaneHeight = 13;

    /// <summary>Schedules and events, each on a strip of its own above the curves.</summary>
    public IReadOnlyList<Lane> Lanes { get; init; } = [];

    /// <summary>Stretches or instants of the horizontal axis to shade, such as an interval.</summary>
    public IReadOnlyList<(double From, double To, string Title)> Marks { get; init; } = [];

    /// <summary>Whether the horizontal axis is the time, on which the page's player moves a cursor.</summary>
    public bool HasCursor { get; init; }

    /// <summary>The ticks of the horizontal axis, if they are not round values.</summary>
    public (double Value, string Label)[]? Labels { get; init; }

    /// <summary>Whether the vertical axis reaches down to 0.</summary>
    public bool FromZero { get; init; }

    /// <summary>By default, the titles of the axes.</summary>
    public string? Description { get; init; }

    public static Html Figure(string horizontal, string vertical, Html caption, params IReadOnlyList<Series> series) =>
        $"<figure>{new Chart(horizontal, vertical).Draw(series)}<figcaption>{caption}</figcaption></figure>";

    public static Html Legend(IEnumerable<(string Name, string Colour)> entries)
    {
        static Html Entry((string Name, string Colour) entry) =>
            $"""<span><i style="background:{entry.Colour}"></i>{entry.Name}</span>""";
        return $"""<p class="legend">{Html.Join(entries.Select(Entry))}</p>""";
    }

    public Html Draw(params IReadOnlyList<Series> series)
    {
        bool hasSymbols = series.Any(one => one.Kind is SeriesKind.Dots or SeriesKind.Rings);
        Axis x = Axis.Around(horizontal, series.SelectMany(one => one.X), margin: hasSymbols ? 0.03 : 0) with
        {
            Labels = Labels,
        };
        Axis y = Axis.Around(
            vertical,
            series.SelectMany(one => one.Y.Concat(one.Upper ?? [])).Concat(FromZero ? [0] : []),
            margin: 0.05
        );
        y = y with
        {
            Most = y.Most + (y.Most - y.Least) * Lanes.Count * LaneHeight / (Height - Lanes.Count * LaneHeight),
        };
        double perTime = Width / (x.Most - x.Least);
        Html range = $"data-from=\"{x.Least:R}\" data-to=\"{x.Most:R}\" data-per=\"{perTime:R}\"";
        Html cursor = HasCursor ? Html.Of($"""<line class="cursor" y2="{Height}" {range}/>""") : Html.Empty;
        Html content = Html.Join([
            .. Marks.Where(mark => mark.To >= x.Least && mark.From <= x.Most).Select(mark => Shade(mark, x)),
            .. Lanes.Select((lane, place) => Strip(lane, place, x)),
            .. series.Select(one => Draw(one, x, y)),
            cursor,
        ]);
        return new Axes(x, y, Aspect).Draw(Description ?? $"{vertical} against {horizontal}", content, Width, Height);
    }

    private static Html Shade((double From, double To, string Title) mark, Axis x)
    {
        double from = Width * Math.Max(0, x.Fraction(mark.From));
        double to = Width * Math.Min(1, x.Fraction(mark.To));
        string outline = $"M{from:0.#} 0H{to:0.#}V{Height}H{from:0.#}z";
        return $"""<path class="mark" d="{outline}"><title>{mark.Title}</title></path>""";
    }

    private static Html Strip(Lane lane, int place, Axis x)
    {
        double At(double time) => Width * Math.Clamp(x.Fraction(time), 0, 1);
        string marks = string.Concat(
            from mark in lane.Marks
            where mark.To >= x.Least && mark.From <= x.Most
            let top = 3 + place * LaneHeight
            select $"M{At(mark.From):0.#} {top}H{At(mark.To):0.#}v{LaneHeight - 4}H{At(mark.From):0.#}z"
        );
        return $"""<path class="strip" color="{lane.Colour}" d="{marks}"><title>{lane.Name}</title></path>""";
    }

    private static Html Draw(Series series, Axis x, Axis y)
    {
        Vector2[] Points(double[] values, IEnumerable<int> kept) =>
            [
                .. kept.Select(i => new Vector2(
                    (float)(Width * x.Fraction(series.X[i])),
                    Axis.IsDrawable(values[i]) ? (float)(Height * (1 - y.Fraction(values[i]))) : float.NaN
                )),
            ];
        static bool IsFinite(Vector2 point) => float.IsFinite(point.X + point.Y);

        Vector2[] line = Points(series.Y, Thinned(series.Y));
        if (series.Upper is { } upper)
        {
            Vector2[] around = [.. line.Concat(Points(upper, Thinned(upper).Reverse())).Where(IsFinite)];
            return $"""<path class="band" fill="{series.Colour}" d="{Polyline.ToPath(around)}"/>""";
        }

        if (series.Kind is SeriesKind.Line or SeriesKind.Dashed)
        {
            string kind = series.Kind == SeriesKind.Line ? "line" : "line dashed";
            return $"""<path class="{kind}" stroke="{series.Colour}" d="{Polyline.ToPath(line)}"/>""";
        }

        string circles = string.Concat(
            Points(series.Y, Enumerable.Range(0, series.Y.Length))
                .Where(IsFinite)
                .Select(point => $"M{point.X - 5:0} {point.Y:0}a5 5 0 1 0 10 0a5 5 0 1 0-10 0")
                .Distinct()
        );
        string fill = series.Kind == SeriesKind.Dots ? series.Colour : "none";
        return $"""<path class="symbols" stroke="{series.Colour}" fill="{fill}" d="{circles}"/>""";
    }

    /// <summary>
    /// Of a long series, the ends and the extremes of each stretch, which is all that a picture shows.
    /// </summary>
    private static IEnumerable<int> Thinned(double[] values) =>
        Enumerable
            .Range(0, values.Length)
            .Chunk(1 + values.Length / Width)
            .SelectMany(stretch =>
                new[] { stretch[0], stretch.MinBy(i => values[i]), stretch.MaxBy(i => values[i]), stretch[^1] }
                    .Distinct()
                    .Order()
            );
}
