namespace ParallelTumour.Images.Dicom;

/// <summary>The heights between which a slice stands for the body.</summary>
internal readonly record struct Slab(double Bottom, double Top)
{
    /// <summary>No scanner steps further from slice to slice, in millimetres.</summary>
    public const double Thickest = 10.5;

    /// <summary>
    /// A slice reaches halfway to a neighbour that it is joined to. Towards a break or an end, it reaches as far as on
    /// its other side.
    /// </summary>
    /// <param name="joined">For each gap, whether the body runs on through it.</param>
    /// <param name="alone">The thickness of a slice that is joined to neither neighbour.</param>
    public static Slab[] Around(double[] heights, bool[] joined, Func<int, double> alone)
    {
        double[] gaps = Gaps(heights);
        double? Joined(int gap) => joined.ElementAtOrDefault(gap) ? gaps[gap] : null;
        double Reach(int slice, int gap, int other) =>
            Math.Min(Joined(gap) ?? Joined(other) ?? alone(slice), gap >= 0 && gap < gaps.Length ? gaps[gap] : 1e99)
            / 2;
        return
        [
            .. heights.Select(
                (height, slice) =>
                    new Slab(height - Reach(slice, slice - 1, slice), height + Reach(slice, slice, slice - 1))
            ),
        ];
    }

    public static double[] Gaps(double[] heights) => [.. heights.Zip(heights.Skip(1), (low, high) => high - low)];

    /// <summary>For each gap, how many of its width follow each other there.</summary>
    public static int[] Repeats(double[] gaps)
    {
        int[] counts = new int[gaps.Length];
        for (int first = 0, end = 1; first < gaps.Length; first = end++)
        {
            while (end < gaps.Length && Math.Abs(gaps[end] / gaps[first] - 1) < 0.05)
            {
                end++;
            }

            counts.AsSpan(first..end).Fill(end - first);
        }

        return counts;
    }

    /// <summary>
    /// The thickest layers, from the lowest slab to the highest, on whose faces every slab ends. Failing that, an
    /// eighth of the thinnest slab; but at most about so many.
    /// </summary>
    public static double CommonStep(IReadOnlyCollection<Slab> slabs, int mostLayers)
    {
        double bottom = slabs.Min(slab => slab.Bottom);
        double height = slabs.Max(slab => slab.Top) - bottom;
        double thinnest = slabs.Min(slab => slab.Top - slab.Bottom);
        double Step(int parts) => height / Math.Clamp(Math.Round(parts * height / thinnest), 1, mostLayers);
        double Miss(double face, double step) => Math.Abs(Math.IEEERemainder(face - bottom, step));
        bool Fits(double step) => slabs.All(slab => Miss(slab.Bottom, step) + Miss(slab.Top, step) < 0.1 * step);
        return Enumerable.Range(1, 8).Select(Step).FirstOrDefault(Fits, Step(8));
    }
}
