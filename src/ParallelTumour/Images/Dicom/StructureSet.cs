using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Dicom;

/// <summary>
/// A DICOM RT structure set: for each structure, closed contours on parallel slices. The scan is not needed: the
/// structures that are asked for are filled on a lattice of their own.
/// </summary>
internal sealed class StructureSet
{
    private readonly string path;
    private readonly Segment[] segments;
    private readonly ILookup<double, Point[]> contours;

    public StructureSet(DataSet root, string path)
    {
        this.path = path;
        contours = (
            from structure in root.Items(Tag.RoiContourSequence)
            from contour in structure.Items(Tag.ContourSequence)
            where contour.Text(Tag.ContourGeometricType) is "CLOSED_PLANAR" or "CLOSEDPLANAR_XOR"
            let corners = Corners(contour.Numbers(Tag.ContourData))
            where ContourStack.Area(corners).Length > 1e-9
            select (Number: structure.Numbers(Tag.ReferencedRoiNumber, 1)[0], corners)
        ).ToLookup(contour => contour.Number, contour => contour.corners);

        // Markers and lines have no inside.
        segments =
        [
            .. root.Items(Tag.StructureSetRoiSequence)
                .Select((item, index) => new Segment(item.Numbers(Tag.RoiNumber, 1)[0], item.Text(Tag.RoiName), index))
                .Where(segment => contours.Contains(segment.Label)),
        ];
    }

    public Image ToImage() =>
        segments.Length > 0
            ? Fill(segments) with
            {
                Fill = chosen => ImageFile.Named(path, () => Fill(chosen)),
            }
            : throw new ImageFault("none of its structures has a closed contour");

    private static Point[] Corners(double[] coordinates) =>
        coordinates.Length % 3 == 0
            ? [.. coordinates.Chunk(3).Select(corner => Geometry.PointOf(corner))]
            : throw new ImageFault($"a contour has {coordinates.Length} coordinates; expected three for each point");

    private Image Fill(IReadOnlyList<Segment> chosen)
    {
        Point[] largest = chosen
            .SelectMany(segment => contours[segment.Label])
            .MaxBy(contour => ContourStack.Area(contour).Length)!;
        var plane = Plane.Across(ContourStack.Area(largest), default);
        var frame = new AffineMap(default, plane.X, plane.Y, plane.Normal);
        AffineMap toFrame = frame.Inverse();
        ContourStack Stack(Segment segment) =>
            new(segment, [.. contours[segment.Label].Select(contour => Array.ConvertAll(contour, toFrame.At))]);

        // A structure of one or two slices does not show their spacing, so it takes that of the one with the most.
        ContourStack[] stacks = [.. chosen.Select(Stack)];
        double? usual = Stack(segments.MaxBy(segment => contours[segment.Label].Count())!).Spacing(null);
        double[] spacings = Array.ConvertAll(stacks, stack => stack.Spacing(usual) ?? 1);
        Lattice own = Around(stacks, spacings);
        void ForEachRow(Action<Row> visit)
        {
            foreach ((ContourStack stack, double spacing) in stacks.Zip(spacings))
            {
                ImageFile.Named(path, () => stack.Fill(own, spacing, visit));
            }
        }

        return new Image(path, own with { ToWorld = own.ToWorld.Then(frame).Then(Geometry.FromLps) }, ForEachRow)
        {
            Segments = segments,
            Layers = segments[^1].Layer + 1,
            IsOutline = true,
            Warning = usual is null ? $"{path} has contours on one slice only, which is taken to be 1 mm thick." : null,
        };
    }

    /// <summary>Pixels of a 64th of a typical contour's width; and the slices themselves, if they are even.</summary>
    private static Lattice Around(ContourStack[] stacks, double[] spacings)
    {
        Extent box = Extent.Empty;
        foreach ((ContourStack stack, double spacing) in stacks.Zip(spacings))
        {
            Extent slabs = stack.Bounds(spacing);
            box = box.With(slabs.Lower).With(slabs.Upper);
        }

        double width = Math.Max(box.Size.X, box.Size.Y);
        double pixel = Math.Clamp(stacks.Min(stack => stack.TypicalWidth) / 64, width / 1024, width / 128);
        double step = box.Size.Z / Math.Max(1, Math.Round(box.Size.Z / spacings.Min()));
        bool even = stacks.Zip(spacings).All(pair => pair.First.LiesOn(box.Lower.Z, step, pair.Second));
        return Scanlines.Around(box, new Point(pixel, pixel, even ? step : Math.Max(step / 8, box.Size.Z / 2048)));
    }
}
