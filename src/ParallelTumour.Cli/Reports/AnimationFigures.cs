using ParallelTumour.Images;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// The frames of one run, as figures. A figure holds a group for each time, of which the page's script shows one, and a
/// page without scripts the last.
/// </summary>
internal sealed class AnimationFigures
{
    private const int OutlineTimes = 9;

    private readonly Dictionary<string, Axis> scales;
    private readonly Dictionary<View, string> scanOutlines = [];
    private readonly int number;

    /// <param name="number">Tells it from the other runs of the page.</param>
    /// <param name="mostBytes">Times are dropped until it fits, although the first and the last never are.</param>
    public AnimationFigures(
        Animation animation,
        int number,
        View[] views,
        WholeBody body,
        Dictionary<string, Axis> scales,
        long mostBytes
    )
    {
        Animation = animation;
        Views = views;
        Body = body;
        this.number = number;
        this.scales = scales;
        Frame[] all =
        [
            .. animation.Grids.Select(grid => new Frame(
                animation,
                grid,
                views,
                scales,
                withPartition: grid == animation.Grids[0] || grid == animation.Grids[^1]
            )),
        ];
        Frames = all;
        while (Frames.Length > 2 && Frames.Sum(frame => frame.Bytes) > mostBytes)
        {
            Postprocessing.StoredMesh[] kept = animation.Choose(animation.Grids, Frames.Length - 1);
            Frames = [.. all.Where(frame => kept.Contains(frame.Grid))];
        }
    }

    public Animation Animation { get; }

    public View[] Views { get; }

    /// <summary>What its views are parts of.</summary>
    public WholeBody Body { get; }

    public Frame[] Frames { get; }

    public bool HasEdge => Views.Any(view => Frames.Any(frame => frame.Outline(view).Length > 0));

    public bool HasScan => scanOutlines.Count > 0;

    private string? Unit => Animation.Run.LengthUnit;

    /// <summary>Reads the mask that the tumour started from again, if there is one, for its outline.</summary>
    public void TraceScan(List<Html> remarks)
    {
        if (Animation.Run.Case?.Tumour is not { } source)
        {
            return;
        }

        // The run has said already which slice it takes.
        Mask? mask = Page.Try(
            "the scan's outline",
            () => Page.Quietly(() => source.ReadAlone(Animation.Dimension)),
            remarks
        );
        foreach (View view in mask is null ? [] : Views)
        {
            scanOutlines[view] = OutlineRaster.Around(view, point => mask!.Contains(source.LengthUnit * point));
        }
    }

    /// <summary>The outlines in each view, which the figures of all fields share.</summary>
    public Html Definitions() =>
        Html.Join(
            Views.Select(view =>
            {
                Html edges = AtEachTime("g", frame => $"""<path class="edge" d="{frame.Outline(view)}"/>""");
                return Html.Of($"""<g id="{Id(view)}">{Scan(view)}{edges}</g>""");
            })
        );

    public Html Picture(string field, View view)
    {
        Html layers = AtEachTime("g", frame => frame.Layer(view, field));
        Html id = field == Animation.Tumour?.Field ? Html.Of($" id=\"{Id(view)}-tumour\"") : Html.Empty;
        return Animation.Dimension == 1
            ? Body.Draw(view, $"{field} along x", Unit, layers, scales[field] with { Title = "" })
            : Body.Draw(view, $"{field}{Where(view)}", Unit, $"""<g{id}>{layers}</g><use href="#{Id(view)}"/>""");
    }

    /// <summary>
    /// A fixed picture, under the edge and a tint that the browser makes of the tumour's own picture.
    /// </summary>
    public Html Under(string name, View view, Html picture)
    {
        Html tint =
            Animation.Tumour is { } tumour && tumour.Inverse(0) < tumour.Inverse(1)
                ? Html.Of($"""<use href="#{Id(view)}-tumour" filter="url(#tint)"/>""")
                : Html.Empty;
        return Body.Draw(view, $"{name}{Where(view)}", Unit, $"""{picture}{tint}<use href="#{Id(view)}"/>""");
    }

    /// <summary>The time that its pictures show, to follow its name.</summary>
    public Html Clock() => $"<span>,{AtEachTime("span", frame => $" {Animation.Run.At(frame.Grid.Time)}")}</span>";

    /// <summary>The name of a slice, to follow that of what it shows.</summary>
    public string Where(View view)
    {
        double level = Math.Abs(view.Level) < 1e-6 * Animation.Extent.Size[view.Normal] ? 0 : view.Level;
        return Animation.Dimension == 3 ? $" at {"xyz"[view.Normal]} = {level:G4}" : "";
    }

    /// <summary>What the page's script draws the surface from.</summary>
    public Html Surface(Html caption) =>
        $"""
            <figure class="surface" data-unit="{Unit}"><figcaption>{caption}</figcaption>
            <canvas width="720" height="720" tabindex="0" role="img"
              aria-label="the tumour's surface. Drag it or use the arrow keys to turn it."></canvas>
            <div hidden>{AtEachTime("div", frame => frame.Surface!)}</div><p></p></figure>
            """;

    public Html OutlineOverTime()
    {
        Frame[] traced = Animation.Spread(Frames, OutlineTimes);
        string Colour(int index) => Palette.Age(index, traced.Length);
        Html Figure(View view)
        {
            Html lines = Html.Join(
                traced.Select(
                    (frame, i) => Html.Of($"""<path class="line" stroke="{Colour(i)}" d="{frame.Outline(view)}"/>""")
                )
            );
            Html picture = Body.Draw(view, $"the outline over time{Where(view)}", Unit, $"{Scan(view)}{lines}");
            return $"<figure><figcaption>The edge{Where(view)}</figcaption>{picture}</figure>";
        }

        Html legend = Chart.Legend(traced.Select((frame, i) => (Animation.Run.At(frame.Grid.Time), Colour(i))));
        return $"""{legend}<div class="row">{Html.Join(Views.Select(Figure))}</div>""";
    }

    /// <summary>The first mesh, and the last if it is another.</summary>
    public Html Partitions()
    {
        View view = Views[0];
        Html Figure(Frame frame)
        {
            string description = $"the partition at {Animation.Run.At(frame.Grid.Time)}";
            Html layer = frame.Layer(view, Animation.Rank);
            Html picture =
                Animation.Dimension == 1
                    ? new Axes(view.Horizontal(Unit), null, aspect: 0.1).Draw(description, layer, view.Width, 1)
                    : view.Draw(description, Unit, layer);
            Html caption = $"{frame.Grid.Cells.Rows:N0} cells at {Animation.Run.At(frame.Grid.Time)}";
            return $"<figure><figcaption>{caption}</figcaption>{picture}</figure>";
        }

        IEnumerable<Frame> meshes = new[] { Frames[0], Frames[^1] }.DistinctBy(frame => frame.Grid.Cells);
        return $"""
            <p>Each colour is one rank's cells{Where(view)}.</p>
            <div class="row">{Html.Join(meshes.Select(Figure))}</div>
            """;
    }

    private string Id(View view) => $"edge-{number}-{view.Normal}";

    private Html Scan(View view) =>
        scanOutlines.TryGetValue(view, out string? path)
            ? Html.Of($"""<path class="halo" d="{path}"/><path class="scan" d="{path}"/>""")
            : Html.Empty;

    private Html AtEachTime(string tag, Func<Frame, Html> show) =>
        Html.Join(
            Frames.Select(frame =>
            {
                string display = frame == Frames[^1] ? "inline" : "none";
                return Html.Of($"""<{tag} data-time="{frame.Grid.Time:R}" display="{display}">{show(frame)}</{tag}>""");
            })
        );
}
