using System.Numerics.Tensors;

namespace ParallelTumour.Images.Dicom;

/// <summary>
/// DICOM-SEG. A frame is one slice of one segment, or in a label map of them all. Frames come in any order, and empty
/// ones may be left out, so the lattice spans those that are there.
/// </summary>
internal sealed class SegmentationFrames
{
    private readonly string path;
    private readonly DataSet root;
    private readonly Frames frames;
    private readonly SliceStack stack;
    private readonly List<string> doubts = [];

    public SegmentationFrames(DicomParser file, string path)
    {
        this.path = path;
        root = file.Root;
        frames = new Frames(file, path);
        stack = new SliceStack(frames.Columns, frames.Rows, frames.Places());
    }

    public Image ToImage()
    {
        bool isLabelMap = root.Text(Tag.SegmentationType) == "LABELMAP";
        Segment[] segments =
        [
            .. root.Items(Tag.SegmentSequence)
                .Select(
                    (item, index) =>
                        new Segment(
                            item.UnsignedShort(Tag.SegmentNumber),
                            item.Name(Tag.SegmentLabel, root),
                            isLabelMap ? 0 : index
                        )
                )
                .Where(segment => segment.Label > 0)
                .DistinctBy(segment => segment.Label),
        ];
        Dictionary<double, Segment> numbered = segments.ToDictionary(segment => segment.Label);
        Segment? Shown(int frame) =>
            isLabelMap
                ? null
                : numbered.GetValueOrDefault(
                    frames.Group(frame, Tag.SegmentIdentificationSequence).UnsignedShort(Tag.ReferencedSegmentNumber)
                ) ?? throw new ImageFault("a frame shows a segment that the file does not list");

        Layering layers = Place();
        Segment?[] shown = [.. Enumerable.Range(0, frames.Count).Select(Shown)];
        double threshold = Threshold();
        void ForEachRow(Action<Row> visit) =>
            frames.ForEachRow(
                (frame, j, values) =>
                {
                    if (!values.ContainsAnyExcept(0.0))
                    {
                        return;
                    }

                    for (int i = 0; shown[frame] is { } segment && i < values.Length; i++)
                    {
                        values[i] = values[i] >= threshold ? segment.Label : 0;
                    }

                    layers.Spread(stack.SliceOf[frame], shown[frame]?.Layer ?? 0, j, values, visit);
                }
            );

        return new Image(path, layers.Lattice, ForEachRow)
        {
            Segments = segments,
            Layers = segments.Select(segment => segment.Layer + 1).DefaultIfEmpty(1).Max(),
            Warning = Image.Warnings([.. doubts]),
        };
    }

    /// <summary>The least value that is inside.</summary>
    private double Threshold()
    {
        if (root.Text(Tag.SegmentationType) != "FRACTIONAL")
        {
            return 1;
        }

        int whole = root.UnsignedShort(Tag.MaximumFractionalValue);
        double greatest = 0;
        frames.ForEachRow((_, _, values) => greatest = Math.Max(greatest, TensorPrimitives.Max<double>(values)));
        if (greatest == 1 && whole > 2)
        {
            doubts.Add($"{path} claims fractions of {whole}, but holds only 0 and 1, so 1 is taken to be inside.");
        }

        return greatest == 1 ? 1 : Math.Max(1, 0.5 * whole);
    }

    /// <summary>A wide gap between frames is either slices that were left out as empty, or a thicker slice.</summary>
    private Layering Place()
    {
        double[] gaps = stack.Gaps;
        double? closest = gaps.Length > 0 ? gaps.Min() : null;
        double? stated = frames.Measure(0, Tag.SpacingBetweenSlices);
        bool Fits(double? step) => step is { } each && gaps.All(gap => IsMultiple(gap, each));
        double?[] candidates = [stated, gaps.Length > 1 ? closest : null, frames.Measure(0, Tag.SliceThickness)];
        double step = Array.Find(candidates, Fits)
            ?? closest
            ?? throw new ImageFault("it does not say how thick its slice is");

        // Frames that share one gap, wider than a slice can be, are separate lesions.
        if (!Fits(stated) && step > Slab.Thickest && candidates[^1] < step / 2)
        {
            step = candidates[^1]!.Value;
        }

        double[] thicknesses = new double[stack.Heights.Length];
        foreach ((int frame, int slice) in stack.SliceOf.Index())
        {
            thicknesses[slice] = frames.Measure(frame, Tag.SliceThickness) ?? step;
        }

        bool sparse = gaps.Length > 1 && closest > 1.5 * step;
        bool[] joined = sparse ? new bool[gaps.Length] : Joined(step, thicknesses, leastRepeats: Fits(stated) ? 3 : 2);
        if (sparse)
        {
            doubts.Add(
                $"{path} states {step:G4} mm between slices, but no two lie closer than {closest:G4} mm. The slices "
                    + "between are empty."
            );
        }

        bool thicker = gaps.Zip(joined).Any(gap => gap.Second && gap.First > 1.5 * step);
        if (!thicker && stack.Even(step) is { } even)
        {
            return even;
        }

        doubts.Add(
            $"{path} {stack.DescribeGaps()}. Each is taken to reach halfway to the next, but for single wide gaps."
        );
        return stack.Uneven(Slab.Around(stack.Heights, joined, _ => step));
    }

    private static bool IsMultiple(double gap, double step) =>
        Math.Abs(gap / step - Math.Max(1, Math.Round(gap / step))) < 0.2;

    /// <summary>
    /// A gap is one of the scan's own if its frames are that thick, if it comes several times in a row, or if no whole
    /// number of empty slices would fill it.
    /// </summary>
    private bool[] Joined(double step, double[] thicknesses, int leastRepeats)
    {
        int[] repeats = Slab.Repeats(stack.Gaps);
        bool ownThickness = thicknesses.Max() > 1.05 * thicknesses.Min();
        bool IsThickSlice(int at) =>
            at >= 0 && at < repeats.Length && repeats[at] >= leastRepeats && stack.Gaps[at] <= Slab.Thickest;
        bool IsBelow(double gap, int other) => IsThickSlice(other) && gap < stack.Gaps[other];
        return
        [
            .. stack.Gaps.Select(
                (gap, at) =>
                    gap < 1.5 * step
                    || (
                        ownThickness
                            ? gap < 1.1 * Math.Max(thicknesses[at], thicknesses[at + 1])
                            : IsThickSlice(at)
                                || IsBelow(gap, at - 1)
                                || IsBelow(gap, at + 1)
                                || (!IsMultiple(gap, step) && gap <= Math.Min(Slab.Thickest, 4 * step))
                    )
            ),
        ];
    }
}
