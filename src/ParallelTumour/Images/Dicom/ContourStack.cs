using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Dicom;

/// <summary>
/// The contours of one structure, turned so that its slices have a constant z. Each slice stands for a slab.
/// </summary>
internal sealed class ContourStack
{
    /// <summary>Contours nearer than this many millimetres lie on one slice. Files round to a hundredth.</summary>
    private const double SameSlice = 0.025;

    private readonly Segment segment;
    private readonly List<(double Height, List<Point[]> Contours)> slices = [];
    private readonly double[] gaps;

    public ContourStack(Segment segment, Point[][] contours)
    {
        this.segment = segment;
        foreach (
            (Point[] contour, double height) in contours
                .Select(contour => (contour, contour.Average(corner => corner.Z)))
                .OrderBy(pair => pair.Item2)
        )
        {
            if (slices.Count == 0 || height - slices[^1].Height > SameSlice)
            {
                slices.Add((height, []));
            }

            slices[^1].Contours.Add(contour);
        }

        gaps = [.. slices.Zip(slices.Skip(1), (slice, next) => next.Height - slice.Height)];
        TypicalWidth = Math.Sqrt(contours.Average(contour => Area(contour).Length));
    }

    public double TypicalWidth { get; }

    /// <summary>A polygon's area, along its normal.</summary>
    public static Point Area(Point[] corners)
    {
        Point sum = default;
        for (int next = 2; next < corners.Length; next++)
        {
            sum += (corners[next - 1] - corners[0]).Cross(corners[next] - corners[0]);
        }

        return 0.5 * sum;
    }

    /// <summary>
    /// The median step from slice to slice. If that occurs only once, it may be a break between two parts, and what is
    /// usual in the file goes first.
    /// </summary>
    public double? Spacing(double? usual)
    {
        if (gaps.Length == 0)
        {
            return usual;
        }

        double median = gaps.Order().ElementAt((gaps.Length - 1) / 2);
        return median > usual && gaps.Count(gap => Math.Abs(gap / median - 1) < 0.05) == 1 ? usual : median;
    }

    public Extent Bounds(double spacing)
    {
        Extent box = Extent.Of(slices.SelectMany(slice => slice.Contours).SelectMany(contour => contour));
        return new Extent(
            box.Lower with
            {
                Z = Slab(0, spacing).Bottom,
            },
            box.Upper with
            {
                Z = Slab(slices.Count - 1, spacing).Top,
            }
        );
    }

    /// <summary>Whether its slabs end on the faces of these voxels.</summary>
    public bool LiesOn(double bottom, double step, double spacing) =>
        Enumerable
            .Range(0, slices.Count)
            .Select(slice => Slab(slice, spacing))
            .All(slab =>
                Math.Abs(Math.IEEERemainder(slab.Bottom - bottom, step))
                    + Math.Abs(Math.IEEERemainder(slab.Top - bottom, step))
                < 0.1 * step
            );

    /// <summary>A contour within another is a hole. Returns the number of slices.</summary>
    public int Fill(Lattice lattice, double spacing, Action<Row> visit)
    {
        AffineMap toIndex = lattice.ToWorld.Inverse();
        int Above(double height) => (int)Math.Clamp(Math.Ceiling(toIndex.At(0, 0, height).Z), 0, lattice.Size[2]);
        var lines = new Scanlines(lattice.Size);
        foreach ((int slice, (double height, List<Point[]> contours)) in slices.Index())
        {
            if (
                contours.Any(contour =>
                    contour.Any(corner => Math.Abs(corner.Z - height) > Math.Max(0.25 * spacing, SameSlice))
                )
            )
            {
                throw new ImageFault(
                    $"the contours of {segment} are not on slices parallel to the others. Choose it alone, "
                        + "or load the file in 3D Slicer and save it as .seg.nrrd"
                );
            }

            (double bottom, double top) = Slab(slice, spacing);
            for (int k = Above(bottom); k < Above(top); k++)
            {
                foreach (Point[] contour in contours)
                {
                    for (int to = 0, from = contour.Length - 1; to < contour.Length; from = to++)
                    {
                        lines.Add(toIndex.At(contour[from]), toIndex.At(contour[to]));
                    }
                }

                lines.Fill(k, segment, oriented: false, visit);
            }
        }

        return slices.Count;
    }

    /// <summary>
    /// A slice reaches halfway to its neighbours. A wide gap is a break in the structure, unless the next is as wide:
    /// then the scan has thicker slices there. Towards a break or an end, it reaches as far as on its other side.
    /// </summary>
    private (double Bottom, double Top) Slab(int slice, double spacing)
    {
        bool Repeats(int gap, int other) => Math.Abs(gaps.ElementAtOrDefault(other) / gaps[gap] - 1) < 0.05;
        double? Bridged(int gap) =>
            gap >= 0
            && gap < gaps.Length
            && (gaps[gap] < 1.75 * spacing || Repeats(gap, gap - 1) || Repeats(gap, gap + 1))
                ? gaps[gap]
                : null;

        double? below = Bridged(slice - 1);
        double? above = Bridged(slice);
        double height = slices[slice].Height;
        return (height - (below ?? above ?? spacing) / 2, height + (above ?? below ?? spacing) / 2);
    }
}
