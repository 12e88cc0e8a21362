namespace ParallelTumour.Cli.Reports;

/// <summary>
/// The frame of a figure, with its ticks and titles. Every figure is as wide, so their text is as large.
/// </summary>
internal sealed class Axes
{
    private const double Whole = 360;
    private const double Tallest = 340;
    private const double Top = 8;
    private const double Letter = 7.5;

    private readonly Axis horizontal;
    private readonly Axis? vertical;
    private readonly (double Value, string Label)[] heights;

    /// <param name="vertical">Null for a strip.</param>
    /// <param name="aspect">The height of the frame over its width.</param>
    public Axes(Axis horizontal, Axis? vertical, double aspect)
    {
        this.horizontal = horizontal;
        this.vertical = vertical;
        heights = vertical?.Ticks((int)Math.Clamp(11 * aspect, 2, 7)) ?? [];
        double labels = heights.Select(tick => tick.Label.Length).DefaultIfEmpty().Max() * Letter;
        double margin = 8 + Math.Max(labels, 4 * Letter) + (vertical?.Title.Length > 0 ? 16 : 0);
        double room = Whole - margin - 16;
        Width = Math.Min(room, Tallest / aspect);
        Height = Width * aspect;
        Left = margin + (room - Width) / 2;
    }

    private double Left { get; }

    private double Width { get; }

    private double Height { get; }

    /// <summary>
    /// A bar of the colours of <see cref="Palette.Scale"/>. The page must hold <see cref="Gradients"/>.
    /// </summary>
    /// <param name="gradient">"greys" for those of <see cref="Palette.Tissue"/>.</param>
    public static Html ColourBar(Axis scale, string gradient = "scale")
    {
        const double Margin = 30;
        const double Length = Whole - 2 * Margin;
        IEnumerable<Html> ticks = TicksAlong(scale, Length)
            .Select(tick => TickBelow(Margin + Length * scale.Fraction(tick.Value), 11, tick.Label));
        return $"""
            <svg class="bar" viewBox="0 0 {Whole} 30" role="img"
              aria-label="the colours of {scale.Title}, from {scale.Least:g4} to {scale.Most:g4}">
            <rect x="{Margin}" y="1" width="{Length}" height="10" class="frame" fill="url(#{gradient})"/>
            {Html.Join(ticks)}</svg>
            """;
    }

    public static Html Gradients()
    {
        static Html Stop(double at) => $"""<stop offset="{at}" stop-color="{Palette.OnScale(at)}"/>""";
        Html stops = Html.Join(Enumerable.Range(0, 17).Select(i => Stop(i / 16.0)));
        return $"""
            <linearGradient id="scale">{stops}</linearGradient>
            <linearGradient id="greys"><stop stop-color="{Palette.DarkestTissue}"/><stop offset="1" stop-color="#fff"/>
            </linearGradient>
            """;
    }

    /// <param name="width">The content's own length of the horizontal axis.</param>
    /// <param name="height">And of the vertical. It counts from the top left corner of the frame.</param>
    public Html Draw(string description, Html content, double width, double height)
    {
        double bottom = Top + Height;
        IEnumerable<Html> below = TicksAlong(horizontal, Width)
            .Select(tick => TickBelow(Left + Width * horizontal.Fraction(tick.Value), bottom, tick.Label));
        IEnumerable<Html> beside = heights.Select(tick =>
            TickBeside(bottom - Height * vertical!.Fraction(tick.Value), tick.Label)
        );
        double titleAt = Left - 12 - Letter * heights.Select(tick => tick.Label.Length).DefaultIfEmpty().Max();
        return $"""
            <svg viewBox="0 0 {Whole} {bottom + 36:0.#}" role="img" aria-label="{description}">
            <g transform="translate({Left:0.#} {Top}) scale({Width / width:g6} {Height / height:g6})">{content}</g>
            <rect class="axis" x="{Left:0.#}" y="{Top}" width="{Width:0.#}" height="{Height:0.#}"/>
            {Html.Join([.. below, .. beside])}
            <text x="{Left + Width / 2:0.#}" y="{bottom + 32:0.#}">{horizontal.Title}</text>
            <text transform="translate({titleAt:0.#} {Top + Height / 2:0.#}) rotate(-90)">{vertical?.Title}</text>
            </svg>
            """;
    }

    /// <summary>As many as their labels leave room for.</summary>
    private static (double Value, string Label)[] TicksAlong(Axis axis, double length)
    {
        int letters = axis.Ticks(7).Select(tick => tick.Label.Length).DefaultIfEmpty().Max();
        return axis.Ticks((int)Math.Clamp(length / (Letter * (letters + 2)), 2, 7));
    }

    private static Html TickBelow(double x, double y, string label) =>
        $"""<path class="axis" d="M{x:0.#} {y:0.#}v4"/><text x="{x:0.#}" y="{y + 16:0.#}">{label}</text>""";

    private Html TickBeside(double y, string label) =>
        $"""<path class="axis" d="M{Left:0.#} {y:0.#}h-4"/>"""
        + $"""<text class="end" x="{Left - 6:0.#}" y="{y + 4:0.#}">{label}</text>""";
}
