using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Dicom;

/// <summary>
/// Parallel frames, in any order, as a volume. Evenly spaced slices are the lattice's layers. Uneven ones get a lattice
/// of thinner layers, of which each slice fills those in its slab.
/// </summary>
internal sealed class SliceStack
{
    private const int MostLayers = 4096;

    private readonly long[] sides;
    private readonly AffineMap[] places;
    private readonly AffineMap lowest;

    /// <summary>A millimetre up the stack. Under a tilted gantry, that is not along the slices' normal.</summary>
    private readonly Point up;

    /// <param name="places">Of each frame, in LPS.</param>
    public SliceStack(int columns, int rows, AffineMap[] places)
    {
        sides = [columns, rows];
        this.places = places;
        Point normal = Geometry.Direction(places[0].K);
        lowest = places.MinBy(place => place.Origin.Dot(normal));
        List<double> heights = [];
        SliceOf = new int[places.Length];
        foreach ((int frame, AffineMap place) in places.Index().OrderBy(pair => pair.Item.Origin.Dot(normal)))
        {
            double height = (place.Origin - lowest.Origin).Dot(normal);
            if (heights.Count == 0 || height - heights[^1] > 0.02 * lowest.ShortestStep)
            {
                heights.Add(height);
            }

            SliceOf[frame] = heights.Count - 1;
        }

        Heights = [.. heights];
        Gaps = Slab.Gaps(Heights);
        Point span = places[Array.IndexOf(SliceOf, Gaps.Length)].Origin - lowest.Origin;
        up = Gaps.Length > 0 ? span / Heights[^1] : normal;
    }

    /// <summary>Of the slices, above the lowest. Several frames may share one.</summary>
    public double[] Heights { get; }

    public double[] Gaps { get; }

    /// <summary>For each frame, the number of its height.</summary>
    public int[] SliceOf { get; }

    /// <summary>For a volume that has every slice, each once.</summary>
    /// <param name="thickness">That of a single slice.</param>
    public Layering Whole(double thickness)
    {
        if (Heights.Length < places.Length)
        {
            throw new ImageFault(
                $"its {places.Length} frames lie on {Heights.Length} slices, so it holds several volumes, or copies of "
                    + "slices. Export one time point or echo alone"
            );
        }

        double step = Gaps.Length > 0 ? Heights[^1] / Gaps.Length : thickness;
        return (Gaps.All(gap => gap < 1.5 * step && gap > 0.5 * step) ? Even(step) : null)
            ?? Uneven(Slab.Around(Heights, [.. Gaps.Select(_ => true)], _ => thickness));
    }

    /// <summary>Null unless the slices lie on layers of about this step. Layers between them stay empty.</summary>
    public Layering? Even(double step)
    {
        // Counted gap by gap, so that rounding does not add up.
        double[] layers = new double[Heights.Length];
        foreach ((int below, double gap) in Gaps.Index())
        {
            layers[below + 1] = layers[below] + Math.Max(1, Math.Round(gap / step));
        }

        step = Gaps.Length > 0 ? Heights[^1] / layers[^1] : step;
        return Heights.Zip(layers).All(slice => Math.Abs(slice.First / step - slice.Second) < 0.25)
            ? new Layering(
                Place(0, step, layers[^1] + 1),
                [.. layers.Select(k => ((int)k, (int)k + 1, k))],
                IsEven: true
            )
            : null;
    }

    public Layering Uneven(Slab[] slabs)
    {
        double step = Slab.CommonStep(slabs, MostLayers);
        int Face(double height) => (int)Math.Round((height - slabs[0].Bottom) / step);
        double first = slabs[0].Bottom + step / 2;
        return new Layering(
            Place(first, step, Face(slabs[^1].Top)),
            [.. slabs.Zip(Heights, (slab, height) => (Face(slab.Bottom), Face(slab.Top), (height - first) / step))],
            IsEven: false
        );
    }

    /// <summary>For a warning.</summary>
    public string DescribeGaps() => $"has uneven slices, {Gaps.Min():G4} to {Gaps.Max():G4} mm apart";

    private Lattice Place(double firstHeight, double step, double layers)
    {
        AffineMap toWorld = lowest with { Origin = lowest.Origin + firstHeight * up, K = step * up };
        var lattice = Lattice.Checked([.. sides, (long)Math.Min(layers, int.MaxValue)], toWorld.Then(Geometry.FromLps));
        AffineMap toIndex = toWorld.Inverse();
        Point[] corners = [default, new(sides[0]), new(0, sides[1])];
        return places
            .Select(place => place.Then(toIndex))
            .All(frame => corners.All(corner => (frame.At(corner) - corner with { Z = frame.Origin.Z }).Length < 0.25))
            ? lattice
            : throw new ImageFault(
                "its frames are not parallel slices of one volume, each above the other. Load it in 3D Slicer, and "
                    + "save it as NRRD"
            );
    }
}

/// <summary>The lattice of a stack of slices.</summary>
/// <param name="Slices">
/// The layers that each slice fills, the last not included, and the index at which it lies.
/// </param>
internal sealed record Layering(Lattice Lattice, (int From, int To, double At)[] Slices, bool IsEven)
{
    /// <summary>Gives a row of a slice to each of its layers.</summary>
    public void Spread(int slice, int layer, int j, ReadOnlySpan<double> values, Action<Row> visit)
    {
        for (int k = Slices[slice].From; k < Slices[slice].To; k++)
        {
            visit(new Row(layer, 0, j, k, values));
        }
    }
}
