using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// The organ's image and the maps of a run, in greys under its tumour. Snapshots do not hold them, so their files are
/// read again.
/// </summary>
internal sealed class MapFigures(AnimationFigures figures, StoredCase stored)
{
    private const int MostMaps = 8;

    /// <summary>Empty if the case has none.</summary>
    public Html ToHtml(List<Html> remarks)
    {
        Html[] sections =
        [
            .. stored
                .Maps.Take(MostMaps)
                .Select(map => Page.Try($"the image of {map.Name}", () => Page.Quietly(() => Section(map)), remarks))
                .OfType<Html>(),
        ];
        Html legend = Chart.Legend([("the tumour, redder where it is denser, and its edge", "var(--edge)")]);
        return sections is []
            ? Html.Empty
            : Html.Of(
                $"""
                <h2>Anatomy and maps</h2>{legend}
                {(
                    stored.Maps.Count > MostMaps
                        ? Html.Of($"<p>{MostMaps} of {stored.Maps.Count} are shown.</p>")
                        : null
                )}
                <div class="fields">{Html.Join(sections)}</div>
                """
            );
    }

    private Html Section(StoredMap map) => map.Source.Read(image => Section(map, image));

    private Html Section(StoredMap map, Image image)
    {
        Animation animation = figures.Animation;
        MapPlacement placement = stored.Place(map.Source, image.Lattice, animation.Extent, animation.Dimension);
        MapSlice[] slices = Array.ConvertAll(figures.Views, view => new MapSlice(view, placement));
        if (image.HoldsTensors && !map.Source.HasLabel)
        {
            return Tensors(map, image, slices);
        }

        // The organ's other labels are anatomy too.
        if (map.IsOrgan ? image.Layers == 1 && !image.IsOutline : !map.Source.HasLabel)
        {
            double[][] values = MapSlice.Values(image, slices);
            string title = Axis.Titled(map.Name, image.Dose is { InGray: true } ? "Gy" : null);
            Axis scale = Axis.Around(title, values.SelectMany(pixels => pixels).Append(0));
            Html bar = Axes.ColourBar(scale, gradient: "greys");
            return Section(title, bar, values.Select((pixels, i) => Greys(i, pixels, scale, Palette.Tissue)));
        }

        // Contours get a lattice of their own.
        Mask mask = map.Source.Segment(image);
        MapPlacement ofMask = stored.Place(map.Source, mask.Lattice, animation.Extent, animation.Dimension);
        return Section(
            map.Name,
            Chart.Legend([("1, in its label", "#fff;outline:1px solid #888"), ("0", Palette.DarkestTissue)]),
            figures.Views.Select(
                (view, i) => Greys(i, new MapSlice(view, ofMask).Values(mask), new Axis("", 0, 1), Palette.Tissue)
            )
        );
    }

    private Html Tensors(StoredMap map, Image image, MapSlice[] slices)
    {
        var tensors = new TensorVoxels(image, TensorLayout.Of(image, map.Convention, $"{map.Source.Name}.convention"));
        Html key = $"""
            {Chart.Legend(MapSlice.AxisColours.Select((colour, axis) => ($"along {"xyz"[axis]}", colour)))}
            <p class="note">The principal directions, over the fractional anisotropy. They should follow the light
            tracts. If they cross them, the convention is wrong.</p>
            """;

        // Leaving out the lightest greys lets the sticks stand out.
        Html Picture(MapSlice slice, int i) =>
            $"{Greys(i, slice.Anisotropy(tensors), new Axis("", 0, 1.4), Palette.Greys)}{slice.Sticks(tensors)}";
        return Section(map.Name, key, slices.Select(Picture));
    }

    private Html Greys(int view, double[] values, Axis scale, System.Drawing.Color[] palette) =>
        Png.Image(
            figures.Views[view],
            Array.ConvertAll(values, value => Palette.Shade(scale.Fraction(value))),
            palette
        );

    private Html Section(string title, Html key, IEnumerable<Html> pictures)
    {
        Html Figure(View view, Html picture) =>
            $"<figure><figcaption>{figures.Where(view)}</figcaption>{figures.Under(title, view, picture)}</figure>";
        return $"""
            <section><h3>{title}</h3>{key}
            <div class="row">{Html.Join(figures.Views.Zip(pictures, Figure))}</div></section>
            """;
    }
}
