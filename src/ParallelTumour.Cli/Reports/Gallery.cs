using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// The pictures of one run, or of several side by side. Axes and colours are the same for all runs and all times.
/// </summary>
internal sealed class Gallery
{
    // What all runs together may take. The cells keep a report of ten million within half a minute.
    private const double MostWork = 8e7;
    private const long MostBytes = 7_000_000;

    private readonly Dictionary<string, Axis> scales = [];
    private readonly AnimationFigures[] panels;

    /// <param name="animations">Of meshes of one dimension.</param>
    private Gallery(Animation[] animations, List<Html> remarks)
    {
        foreach (
            string field in animations.SelectMany(animation => animation.Fields, (_, field) => field.Name).Distinct()
        )
        {
            double margin = animations[0].Dimension == 1 ? 0.05 : 0;
            scales[field] = Axis.Around(field, animations.SelectMany(animation => animation.Extremes(field)), margin);
        }

        Extent extent = Extent.Of(
            animations.SelectMany(animation => new[] { animation.Extent.Lower, animation.Extent.Upper })
        );
        panels =
        [
            .. animations.Select(
                (animation, i) =>
                    new AnimationFigures(
                        animation,
                        i,
                        ViewsOf(animation, extent, animations.Length == 1),
                        new WholeBody(
                            extent,
                            [.. animation.Run.Mirrors.Where(one => one.Level(animation.Extent) == one.Level(extent))]
                        ),
                        scales,
                        MostBytes / animations.Length
                    )
            ),
        ];
        Array.ForEach(panels, run => run.TraceScan(remarks));
    }

    /// <summary>The figures of a single run.</summary>
    public AnimationFigures First => panels[0];

    /// <summary>Those that have pictures.</summary>
    public double[] Times =>
        [.. panels.SelectMany(run => run.Frames, (_, frame) => frame.Grid.Time).Distinct().Order()];

    /// <summary>
    /// Turns a picture in the colours of the scale into a red veil. Their green rises with the value.
    /// </summary>
    private static Html Tint =>
        $"""
            <filter id="tint" color-interpolation-filters="sRGB">
            <feColorMatrix values="0 0 0 0 .9 0 0 0 0 .1 0 0 0 0 .05 0 .7 0 0 -.01"/></filter>
            """;

    /// <summary>Null if no run has a snapshot that can be read.</summary>
    public static Gallery? Of(IReadOnlyList<RunFolder> runs, List<Html> remarks)
    {
        int frames = Math.Clamp(120 / runs.Count, 10, 41);
        Animation[] animations =
        [
            .. runs.Where(run => run.Snapshots.Length > 0)
                .Select(run => Page.Try(Listing(run), () => new Animation(run, frames, MostWork / runs.Count), remarks))
                .OfType<Animation>(),
        ];
        return animations is [var first, ..]
            ? Page.Try(
                Listing(first.Run),
                () => new Gallery([.. animations.Where(animation => animation.Dimension == first.Dimension)], remarks),
                remarks
            )
            : null;
    }

    public Html Fields()
    {
        Html definitions = Html.Join([Axes.Gradients(), Tint, .. panels.Select(run => run.Definitions())]);
        Html surfaces = Html.Join(
            panels.Where(run => run.Frames[0].Surface is not null).Select(run => run.Surface(Caption(run)))
        );
        string layout = panels.Length > 1 || First.Animation.Dimension == 3 ? "fields compact" : "fields";
        return $"""
            <svg class="definitions" aria-hidden="true"><defs>{definitions}</defs></svg>
            {Legend()}<noscript><p>Without scripts, the pictures show the last time.</p></noscript>
            <div class="{layout}">
            <section id="surfaces" hidden><h3>the tumour's surface</h3><div class="row">{surfaces}</div></section>
            {Html.Join(scales.Keys.Select(Section))}</div>
            """;
    }

    private static string Listing(RunFolder run) => run.In(ResultFiles.ResultFolder.Solution);

    /// <summary>In 3D, slices through the tumour: three for a run alone, and one for each of several.</summary>
    private static View[] ViewsOf(Animation animation, Extent extent, bool isAlone)
    {
        string[] names = animation.Run.Case?.Symmetry switch
        {
            Symmetry.Spherical => ["radius x"],
            Symmetry.Axial => ["radius x", "height y"],
            _ => ["x", "y", "z"],
        };
        int side = animation.Dimension switch
        {
            1 => 2 * Chart.Width,
            2 when isAlone => 480,
            _ => 320,
        };

        // A centre within a pixel of 0 is taken for 0.
        Point through = animation.Focus();
        bool HasZeroWithin(int axis) => extent.Lower[axis] < 0 && extent.Upper[axis] > 0;
        double Level(int axis) =>
            HasZeroWithin(axis) && Math.Abs(through[axis]) < extent.Size[axis] / side ? 0 : through[axis];
        int[] normals = animation.Dimension == 3 && isAlone ? [2, 1, 0] : [2];
        return Array.ConvertAll(normals, normal => new View(extent, normal, Level(normal), side) { Names = names });
    }

    /// <summary>Each of several runs says its own time, since it may have ended early or stored other times.</summary>
    private Html Caption(AnimationFigures run) =>
        panels.Length > 1 ? Html.Of($"{run.Animation.Run.Name}{run.Clock()}") : Html.Empty;

    /// <summary>What the mesh stands for, if that is more than itself.</summary>
    private Html Body()
    {
        string turned = First.Animation.Run.Case?.Symmetry switch
        {
            Symmetry.Spherical => "The mesh is the radius of a ball, and integrals are those of the 3D body.",
            Symmetry.Axial => "The body is the picture turned about its y axis, and integrals are those of that body.",
            _ => "",
        };
        string mirrored =
            First.Body.Mirrors.Length == 0
                ? ""
                : $"The mesh is 1/{1 << First.Body.Mirrors.Length} of the body, which is mirrored at "
                    + $"{First.Body.Planes} (dotted). The pictures show the whole body. The diagnostics are those of "
                    + "the meshed part.";
        return turned + mirrored == "" ? Html.Empty : Html.Of($"""<p class="body">{turned} {mirrored}</p>""");
    }

    private Html Legend()
    {
        int shown = panels.Min(run => run.Frames.Length);
        int stored = panels.Max(run => run.Animation.Run.Snapshots.Length);
        int fields = First.Animation.Grids[0].Fields.Count(field => field.Name != Animation.Rank);
        return Html.Join([
            Body(),
            Chart.Legend([
                .. panels.Any(run => run.HasEdge) ? new[] { ("the tumour's edge", "var(--edge)") } : [],
                .. panels.Any(run => run.HasScan) ? new[] { ("the scan that it started from", "var(--scan)") } : [],
            ]),
            panels.Any(run => run.Frames.Length < run.Animation.Run.Snapshots.Length)
                ? Html.Of($"<p>{shown} of {stored:N0} snapshots are shown.</p>")
                : Html.Empty,
            fields > First.Animation.Fields.Length
                ? Html.Of($"<p>{First.Animation.Fields.Length} of {fields} fields are shown.</p>")
                : Html.Empty,
        ]);
    }

    private Html Section(string field)
    {
        AnimationFigures[] having = [.. panels.Where(run => run.Animation.Fields.Any(stored => stored.Name == field))];
        Html Figure(AnimationFigures run, View view) =>
            $"<figure><figcaption>{Caption(run)}{run.Where(view)}</figcaption>{run.Picture(field, view)}</figure>";

        double[] extremes =
        [
            .. having
                .SelectMany(run => run.Animation.Extremes(field))
                .Where(Axis.IsDrawable)
                .DefaultIfEmpty(double.NaN),
        ];
        if (!(extremes.Max() - extremes.Min() > Axis.RoundOff * extremes.Max(Math.Abs)))
        {
            return $"<section><h3>{field}</h3><p>It is {extremes[0]:g6} everywhere, at each time shown.</p></section>";
        }

        if (having.All(run => run.Animation.Extremes(field).Chunk(2).All(range => range[0] == range[1])))
        {
            return $"<section><h3>{field}</h3><p>It is the same everywhere, at each time shown.</p></section>";
        }

        Html scale = First.Animation.Dimension == 1 ? Html.Empty : Axes.ColourBar(scales[field]);
        bool isVector = having[0].Animation.Fields.Any(stored => stored.Name == field && stored.IsVector);

        return $"""
            <section><h3>{field}{(isVector ? " (length)" : "")}</h3>{scale}
            <div class="row">{Html.Join(having.SelectMany(run => run.Views, Figure))}</div></section>
            """;
    }
}
