using ParallelTumour.Images;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// The stills of one run, as figures. A figure holds a group for each time, of which the page's script shows one, and a
/// page without scripts the last.
/// </summary>
internal sealed class Reel
{
    private const int OutlineTimes = 9;

    private readonly Dictionary<string, Axis> scales;
    private readonly Dictionary<View, string> scanOutlines = [];
    private readonly int number;

    /// <param name="number">Tells it from the other reels of the page.</param>
    /// <param name="mostBytes">Times are dropped until it fits, although the first and the last never are.</param>
    public Reel(Film film, int number, View[] views, Dictionary<string, Axis> scales, long mostBytes)
    {
        Film = film;
        Views = views;
        this.number = number;
        this.scales = scales;
        Still[] all =
        [
            .. film.Grids.Select(grid => new Still(
                film,
                grid,
                views,
                scales,
                withPartition: grid == film.Grids[0] || grid == film.Grids[^1]
            )),
        ];
        Stills = all;
        while (Stills.Length > 2 && Stills.Sum(still => still.Bytes) > mostBytes)
        {
            Stills = Film.Spread(all, Stills.Length - 1);
        }
    }

    public Film Film { get; }

    public View[] Views { get; }

    public Still[] Stills { get; }

    public bool HasEdge => Views.Any(view => Stills.Any(still => still.Outline(view).Length > 0));

    public bool HasScan => scanOutlines.Count > 0;

    private string? Unit => Film.Run.LengthUnit;

    /// <summary>Reads the mask that the tumour started from again, if there is one, for its outline.</summary>
    public void TraceScan(List<Html> remarks)
    {
        if (Film.Run.Case?.Tumour is not { } source)
        {
            return;
        }

        // The run has said already which slice it takes.
        Mask? mask = Page.Try("the scan's outline", () => Quietly(() => source.ReadAlone(Film.Dimension)), remarks);
        foreach (View view in mask is null ? [] : Views)
        {
            scanOutlines[view] = Tracing.Around(view, point => mask!.Contains(source.LengthUnit * point));
        }
    }

    /// <summary>The outlines in each view, which the figures of all fields share.</summary>
    public Html Definitions() =>
        Html.Join(
            Views.Select(view =>
            {
                Html edges = AtEachTime("g", still => $"""<path class="edge" d="{still.Outline(view)}"/>""");
                return Html.Of($"""<g id="{Id(view)}">{Scan(view)}{edges}</g>""");
            })
        );

    public Html Picture(string field, View view)
    {
        Html layers = AtEachTime("g", still => still.Layer(view, field));
        return Film.Dimension == 1
            ? new Axes(view.Horizontal(Unit), scales[field] with { Title = "" }, Chart.Aspect).Draw(
                $"{field} along x",
                layers,
                Chart.Width,
                Chart.Height
            )
            : view.Draw($"{field}{Where(view)}", Unit, $"""<g>{layers}</g><use href="#{Id(view)}"/>""");
    }

    /// <summary>The time that its pictures show, to follow its name.</summary>
    public Html Clock() => $"<span>,{AtEachTime("span", still => $" {Film.Run.At(still.Grid.Time)}")}</span>";

    /// <summary>The name of a slice, to follow that of what it shows.</summary>
    public string Where(View view) => Film.Dimension == 3 ? $" at {"xyz"[view.Normal]} = {view.Level:G4}" : "";

    /// <summary>What the page's script draws the surface from.</summary>
    public Html Surface(Html caption) =>
        $"""
            <figure class="surface" data-unit="{Unit}"><figcaption>{caption}</figcaption>
            <canvas width="720" height="720" tabindex="0" role="img"
              aria-label="the tumour's surface. Drag it or use the arrow keys to turn it."></canvas>
            <div hidden>{AtEachTime("div", still => still.Surface!)}</div><p></p></figure>
            """;

    public Html OutlineOverTime()
    {
        Still[] traced = Film.Spread(Stills, OutlineTimes);
        string Colour(int index) => Palette.Age(index, traced.Length);
        Html Figure(View view)
        {
            Html lines = Html.Join(
                traced.Select(
                    (still, i) => Html.Of($"""<path class="line" stroke="{Colour(i)}" d="{still.Outline(view)}"/>""")
                )
            );
            Html picture = view.Draw($"the outline over time{Where(view)}", Unit, $"{Scan(view)}{lines}");
            return $"<figure><figcaption>The edge{Where(view)}</figcaption>{picture}</figure>";
        }

        Html legend = Chart.Legend(traced.Select((still, i) => (Film.Run.At(still.Grid.Time), Colour(i))));
        return $"""{legend}<div class="row">{Html.Join(Views.Select(Figure))}</div>""";
    }

    /// <summary>The first mesh, and the last if it is another.</summary>
    public Html Partitions()
    {
        View view = Views[0];
        Html Figure(Still still)
        {
            string description = $"the partition at {Film.Run.At(still.Grid.Time)}";
            Html layer = still.Layer(view, Film.Rank);
            Html picture =
                Film.Dimension == 1
                    ? new Axes(view.Horizontal(Unit), null, aspect: 0.1).Draw(description, layer, view.Width, 1)
                    : view.Draw(description, Unit, layer);
            Html caption = $"{still.Grid.Cells.Rows:N0} cells at {Film.Run.At(still.Grid.Time)}";
            return $"<figure><figcaption>{caption}</figcaption>{picture}</figure>";
        }

        IEnumerable<Still> meshes = new[] { Stills[0], Stills[^1] }.DistinctBy(still => still.Grid.Cells);
        return $"""
            <p>Each colour is one rank's cells{Where(view)}.</p>
            <div class="row">{Html.Join(meshes.Select(Figure))}</div>
            """;
    }

    private static Mask Quietly(Func<Mask> read)
    {
        NoticeLog log = NoticeLog.Current;
        NoticeLog.Current = new NoticeLog(_ => { });
        try
        {
            return read();
        }
        finally
        {
            NoticeLog.Current = log;
        }
    }

    private string Id(View view) => $"edge-{number}-{view.Normal}";

    private Html Scan(View view) =>
        scanOutlines.TryGetValue(view, out string? path)
            ? Html.Of($"""<path class="halo" d="{path}"/><path class="scan" d="{path}"/>""")
            : Html.Empty;

    private Html AtEachTime(string tag, Func<Still, Html> show) =>
        Html.Join(
            Stills.Select(still =>
            {
                string display = still == Stills[^1] ? "inline" : "none";
                return Html.Of($"""<{tag} data-time="{still.Grid.Time:R}" display="{display}">{show(still)}</{tag}>""");
            })
        );
}
