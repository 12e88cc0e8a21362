using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Dicom;

/// <summary>
/// The slices on which a structure has contours, and how thick each is. A structure set does not list the scan's
/// slices, so the file's other structures have to show whether a wide gap is a break or a thick slice.
/// </summary>
internal sealed class ContouredSlices
{
    private readonly double tolerance;
    private readonly double[] gaps;
    private readonly int[] repeats;

    /// <summary>For each gap, the side of a square with the area of the smaller of its two slices.</summary>
    private readonly double[] widths;

    /// <param name="tolerance">Contours nearer than this along the normal lie on one slice.</param>
    public ContouredSlices(IEnumerable<Contour> contours, Point normal, double tolerance)
    {
        this.tolerance = tolerance;
        double Height(Contour contour) => contour.Centre.Dot(normal);
        foreach (Contour contour in contours.OrderBy(Height))
        {
            if (Contours.Count == 0 || Height(contour) - Height(Contours[^1][0]) > tolerance)
            {
                Contours.Add([]);
            }

            Contours[^1].Add(contour);
        }

        Heights = [.. Contours.Select(slice => slice.Average(Height))];
        gaps = Slab.Gaps(Heights);
        repeats = Slab.Repeats(gaps);
        double[] sides = [.. Contours.Select(slice => Math.Sqrt(slice.Sum(contour => contour.Area.Length)))];
        widths = [.. sides.Zip(sides.Skip(1), Math.Min)];
    }

    /// <summary>Those of each slice, from the lowest up.</summary>
    public List<List<Contour>> Contours { get; } = [];

    public double[] Heights { get; }

    /// <param name="file">Every structure on slices parallel to these, this one included.</param>
    /// <param name="stated">The thickness of a slice, if the file gives one.</param>
    /// <param name="doubt">What had to be assumed, to follow the structure's name in a warning.</param>
    public Slab[] Slabs(IReadOnlyList<ContouredSlices> file, double? stated, out string? doubt)
    {
        ContouredSlices fullest = file.MaxBy(structure => structure.Heights.Length)!;
        Slab[]? scan = fullest.Heights.Length > Heights.Length ? fullest.Slabs(file, stated, out _) : null;
        double? known = Spacing(fullest.Spacing(stated));
        double spacing = known ?? 1;
        bool onScan = scan is not null && Heights.All(height => fullest.SliceAt(height) >= 0);
        doubt = known is null ? "does not show how thick its slices are, so each is taken to be 1 mm thick." : null;

        bool[] joined = new bool[gaps.Length];
        for (int at = 0; at < gaps.Length; at++)
        {
            int skipped = onScan ? fullest.SliceAt(Heights[at + 1]) - fullest.SliceAt(Heights[at]) - 1 : 0;
            joined[at] =
                skipped > 0 ? skipped <= 2 && repeats[at] > 1 && gaps[at] < widths.Max() : RunsOn(at, spacing, file);
            if (joined[at] && skipped > 0)
            {
                doubt = "is not drawn on every slice. Each contour is taken to reach halfway to the next.";
            }
            else if (!joined[at] && skipped == 0 && gaps[at] <= Slab.Thickest && gaps[at] < widths[at] / 4)
            {
                doubt ??= $"has a gap of {gaps[at]:G4} mm between two broad contours, which is taken for a break.";
            }
        }

        Slab[] slabs = Slab.Around(Heights, joined, _ => spacing);
        for (int at = 0; onScan && at < slabs.Length; at++)
        {
            Slab slice = scan![fullest.SliceAt(Heights[at])];
            slabs[at] = new Slab(
                joined.ElementAtOrDefault(at - 1) ? slabs[at].Bottom : slice.Bottom,
                joined.ElementAtOrDefault(at) ? slabs[at].Top : slice.Top
            );
        }

        return slabs;
    }

    /// <summary>
    /// The median step from slice to slice. If that occurs only once, it may be a break between two parts, and what is
    /// usual in the file goes first.
    /// </summary>
    private double? Spacing(double? usual)
    {
        double[] steps = [.. gaps.Where((_, at) => !IsFar(at)).Order()];
        if (steps.Length == 0)
        {
            return usual;
        }

        double median = steps[(steps.Length - 1) / 2];
        return median > usual && steps.Count(gap => Math.Abs(gap / median - 1) < 0.05) == 1 ? usual : median;
    }

    /// <summary>Whether a gap is too wide for a slice, and wider than the contours.</summary>
    private bool IsFar(int gap) => gaps[gap] > Math.Max(Slab.Thickest, widths[gap]);

    /// <summary>
    /// A wide gap is a thick slice if the next is as wide. It is a slice that the scan lacks if no structure has a
    /// contour there, and a broad one spans it: the broader, if it is the only one.
    /// </summary>
    private bool RunsOn(int gap, double spacing, IReadOnlyList<ContouredSlices> file)
    {
        if (IsFar(gap) || gaps[gap] < 1.75 * spacing || repeats[gap] > 1)
        {
            return !IsFar(gap);
        }

        (double low, double high) = (Heights[gap], Heights[gap + 1]);
        double[] spanning =
        [
            .. from structure in file
            let slice = structure.SliceAt(low)
            where slice >= 0 && structure.SliceAt(high) == slice + 1
            select structure.widths[slice],
        ];
        return !file.Any(structure =>
                structure.Heights.Any(height => height > low + tolerance && height < high - tolerance)
            )
            && spanning.DefaultIfEmpty().Max() > (spanning.Length > 1 ? 4 : 10) * gaps[gap];
    }

    /// <summary>-1 if it has none there.</summary>
    private int SliceAt(double height)
    {
        int at = Array.BinarySearch(Heights, height - tolerance) is var found && found < 0 ? ~found : found;
        return at < Heights.Length && Heights[at] <= height + tolerance ? at : -1;
    }
}
