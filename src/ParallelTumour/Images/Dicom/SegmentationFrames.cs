using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Dicom;

/// <summary>
/// DICOM-SEG. A frame is one slice of one segment, or in a label map of them all. Frames come in any order, and empty
/// ones may be left out, so the lattice spans those that are there.
/// </summary>
internal sealed class SegmentationFrames
{
    private readonly DataSet root;
    private readonly List<DataSet> frames;
    private readonly int columns;
    private readonly int rows;
    private readonly int bits;
    private readonly bool isLabelMap;
    private string? doubt;

    public SegmentationFrames(DicomParser file)
    {
        root = file.Root;
        frames = root.Items(Tag.PerFrameFunctionalGroupsSequence);
        columns = root.UnsignedShort(Tag.Columns);
        rows = root.UnsignedShort(Tag.Rows);
        bits = root.UnsignedShort(Tag.BitsAllocated);
        isLabelMap = root.Text(Tag.SegmentationType) == "LABELMAP";
        double claimed = root.Numbers(Tag.NumberOfFrames, 1)[0];
        if (frames.Count == 0 || claimed != frames.Count)
        {
            throw new ImageFault($"it has {claimed} frames, and says where {frames.Count} of them lie");
        }

        if (bits is not (1 or 8 or 16))
        {
            throw new ImageFault($"its pixels have {bits} bits; expected 1, 8 or 16");
        }

        long needed = ((long)frames.Count * rows * columns * bits + 7) / 8;
        if (file.PixelBytes - needed is not (0 or 1))
        {
            throw new ImageFault($"it has {file.PixelBytes} bytes of pixels, where its frames take {needed}");
        }
    }

    public Image ToImage(string path)
    {
        Segment[] segments =
        [
            .. root.Items(Tag.SegmentSequence)
                .Select(
                    (item, index) =>
                        new Segment(
                            item.UnsignedShort(Tag.SegmentNumber),
                            item.Text(Tag.SegmentLabel),
                            isLabelMap ? 0 : index
                        )
                )
                .Where(segment => segment.Label > 0)
                .DistinctBy(segment => segment.Label),
        ];
        Dictionary<double, Segment> numbered = segments.ToDictionary(segment => segment.Label);
        Segment? Shown(DataSet frame) =>
            isLabelMap
                ? null
                : numbered.GetValueOrDefault(
                    Group(frame, Tag.SegmentIdentificationSequence).UnsignedShort(Tag.ReferencedSegmentNumber)
                ) ?? throw new ImageFault("a frame shows a segment that the file does not list");

        Lattice lattice = Place(out int[] slices);
        Segment?[] shown = [.. frames.Select(Shown)];
        double threshold =
            root.Text(Tag.SegmentationType) == "FRACTIONAL" ? 0.5 * root.UnsignedShort(Tag.MaximumFractionalValue) : 1;
        return new Image(path, lattice, visit =>
            ImageFile.Read(path, file => ReadFrames(new DicomParser(file).Stream, slices, shown, threshold, visit))
        )
        {
            Segments = segments,
            Layers = segments.Select(segment => segment.Layer + 1).DefaultIfEmpty(1).Max(),
            Warning = doubt is null ? null : $"{path} {doubt}",
        };
    }

    /// <summary>What a frame has of its own, or else shares with the others.</summary>
    private DataSet Group(DataSet frame, Tag sequence) =>
        frame
            .Items(sequence)
            .Concat(root.Items(Tag.SharedFunctionalGroupsSequence).SelectMany(shared => shared.Items(sequence)))
            .FirstOrDefault()
        ?? throw new ImageFault($"a frame has no {sequence}, so it has no place in a volume");

    /// <summary>Where a frame's pixels lie. The spacing between rows comes first in the file.</summary>
    private AffineMap Place(DataSet frame)
    {
        double[] directions = Group(frame, Tag.PlaneOrientationSequence).Numbers(Tag.ImageOrientationPatient, 6);
        double[] spacing = Group(frame, Tag.PixelMeasuresSequence).Numbers(Tag.PixelSpacing, 2);
        return Geometry.Spanned(
            Geometry.PointOf(Group(frame, Tag.PlanePositionSequence).Numbers(Tag.ImagePositionPatient, 3)),
            [
                spacing[1] * Geometry.PointOf(directions.AsSpan(0, 3)),
                spacing[0] * Geometry.PointOf(directions.AsSpan(3)),
            ]
        );
    }

    private Lattice Place(out int[] slices)
    {
        AffineMap[] places = [.. frames.Select(Place)];
        Point normal = Geometry.Direction(Lattice.Checked([columns, rows], places[0]).ToWorld.K);
        AffineMap lowest = places.MinBy(place => place.Origin.Dot(normal));
        Point span = places.MaxBy(place => place.Origin.Dot(normal)).Origin - lowest.Origin;
        double step = Step(
            [.. places.Select(place => place.Origin.Dot(normal)).Order()],
            0.02 * lowest.ShortestStep,
            out double steps
        );

        // Under a tilted gantry, slices do not follow each other along their normal.
        AffineMap toWorld = lowest with { K = steps > 0 ? span / steps : step * normal };
        var lattice = Lattice.Checked(
            [columns, rows, (long)Math.Min(steps + 1, int.MaxValue)],
            toWorld.Then(Geometry.FromLps)
        );
        AffineMap toIndex = toWorld.Inverse();
        slices = Array.ConvertAll(places, place =>
        {
            AffineMap inIndices = place.Then(toIndex);
            double k = Math.Round(inIndices.Origin.Z);
            Point[] corners = [default, new(columns), new(0, rows)];
            return corners.All(corner => (inIndices.At(corner) - corner with { Z = k }).Length < 0.25)
                ? (int)k
                : throw new ImageFault(
                    "its frames are not evenly spaced slices of one volume. Load it in 3D Slicer, and save "
                        + "it as .seg.nrrd"
                );
        });
        return lattice;
    }

    /// <summary>The spacing that the file states, unless its slices lie closer or it states none.</summary>
    /// <param name="steps">
    /// From the first slice to the last, counted gap by gap so that rounding does not add up.
    /// </param>
    private double Step(double[] heights, double tolerance, out double steps)
    {
        DataSet measures = Group(frames[0], Tag.PixelMeasuresSequence);
        double? Stated(Tag tag) => measures.Numbers(tag) is [not 0 and var stated] ? Math.Abs(stated) : null;
        double[] gaps = [.. heights.Zip(heights[1..], (height, next) => next - height).Where(gap => gap > tolerance)];
        double? closest = gaps.Length > 0 ? gaps.Min() : null;
        bool Fits(double? step) =>
            step is { } each && gaps.All(gap => Math.Abs(gap / each - Math.Max(1, Math.Round(gap / each))) < 0.2);

        double?[] candidates =
        [
            Stated(Tag.SpacingBetweenSlices),
            gaps.Length > 1 ? closest : null,
            Stated(Tag.SliceThickness),
        ];
        double step = Array.Find(candidates, Fits)
            ?? closest
            ?? throw new ImageFault("it does not say how thick its slice is");
        if (gaps.Length > 1 && closest > 1.5 * step)
        {
            doubt =
                $"states {step:G4} mm between slices, but no two lie closer than {closest:G4} mm. The "
                + "slices between are empty.";
        }

        steps = gaps.Sum(gap => Math.Round(gap / step));
        return step;
    }

    /// <summary>Single bits run on from row to row and from frame to frame, the lowest of a byte first.</summary>
    private int ReadFrames(Stream pixels, int[] slices, Segment?[] shown, double threshold, Action<Row> visit)
    {
        VoxelType type = bits == 16 ? VoxelType.Of<ushort>() : VoxelType.Of<byte>();
        byte[] bytes = new byte[columns * type.Width + 1];
        double[] values = new double[columns];
        for (long line = 0; line < (long)slices.Length * rows; line++)
        {
            // The byte in which the last row ended is still the first.
            int used = (int)(line * columns * bits % 8);
            Span<byte> row = bytes.AsSpan(0, (used + columns * bits + 7) / 8);
            pixels.ReadExactly(row[(used > 0 ? 1 : 0)..]);
            if (row.ContainsAnyExcept((byte)0))
            {
                Segment? segment = shown[line / rows];
                if (bits > 1)
                {
                    type.Decode(row, values);
                }

                for (int i = 0; i < columns; i++)
                {
                    double value = bits > 1 ? values[i] : row[(used + i) / 8] >> ((used + i) % 8) & 1;
                    values[i] = segment is null ? value : segment.Label * (value >= threshold ? 1 : 0);
                }

                visit(new Row(segment?.Layer ?? 0, 0, (int)(line % rows), slices[line / rows], values));
            }

            bytes[0] = row[^1];
        }

        return slices.Length;
    }
}
