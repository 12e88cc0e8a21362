using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images.Dicom;

/// <summary>
/// A DICOM RT structure set: for each structure, closed contours on parallel slices. The scan is not needed: the
/// structures that are asked for are filled on a lattice of their own.
/// </summary>
internal sealed class StructureSet
{
    /// <summary>Contours nearer than this many millimetres lie on one slice. Files round to a hundredth.</summary>
    private const double SameSlice = 0.025;

    /// <summary>The same where a file rounds so coarsely that its contours are not flat.</summary>
    private const double MostRounding = 0.4;

    private const int MostLayers = 4096;
    private const int MostOnASlice = 10_000;

    private readonly string path;
    private readonly Segment[] segments;
    private readonly ILookup<double, Contour> contours;
    private readonly double? thickness;

    public StructureSet(DataSet root, string path)
    {
        this.path = path;

        // Markers and lines have no inside.
        contours = (
            from structure in root.Items(Tag.RoiContourSequence)
            from item in structure.Items(Tag.ContourSequence)
            let type = item.Text(Tag.ContourGeometricType)
            where type is "CLOSED_PLANAR" or "CLOSEDPLANAR_XOR" or "INTERPOLATED_PLANAR"
            let contour = new Contour(Corners(item.Numbers(Tag.ContourData)), exclusive: type == "CLOSEDPLANAR_XOR")
            where contour.Area.Length > 1e-9
            select (Number: structure.Numbers(Tag.ReferencedRoiNumber, 1)[0], contour)
        ).ToLookup(pair => pair.Number, pair => pair.contour);
        segments =
        [
            .. root.Items(Tag.StructureSetRoiSequence)
                .Select(
                    (item, index) => new Segment(item.Numbers(Tag.RoiNumber, 1)[0], item.Name(Tag.RoiName, root), index)
                )
                .Where(segment => contours.Contains(segment.Label)),
        ];
        thickness = root.Items(Tag.RoiContourSequence)
            .SelectMany(structure => structure.Items(Tag.ContourSequence))
            .Select(item => item.Number(Tag.ContourSlabThickness))
            .FirstOrDefault(stated => stated > SameSlice);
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

    /// <summary>
    /// The mean plane of the contours that are parallel to the largest, and the rounding that they show.
    /// </summary>
    private static (Plane Plane, double Tolerance) SlicesOf(Contour[] chosen)
    {
        Point largest = chosen.MaxBy(contour => contour.Area.Length)!.Area;
        Contour[] parallel = Array.FindAll(chosen, contour => contour.IsAcross(largest));
        var plane = Plane.Across(
            parallel.Aggregate(default(Point), (sum, contour) =>
                sum + Math.Sign(contour.Area.Dot(largest)) * contour.Area
            ),
            default
        );
        double roughness = parallel.Average(contour =>
            contour.Corners.Max(corner => Math.Abs((corner - contour.Centre).Dot(plane.Normal)))
        );
        return (plane, Math.Clamp(4 * roughness, SameSlice, MostRounding));
    }

    /// <summary>Pixels of a 64th of a typical contour's width, and layers on whose faces the slabs end.</summary>
    private static Lattice Around(Structure[] structures)
    {
        Slab[] slabs = [.. structures.SelectMany(structure => structure.Slabs)];
        Extent box = Extent.Of(
            from structure in structures
            from slice in structure.Slices.Zip(structure.Slabs)
            from contour in slice.First
            from corner in new[]
            {
                contour.Bounds.Lower with
                {
                    Z = slice.Second.Bottom,
                },
                contour.Bounds.Upper with
                {
                    Z = slice.Second.Top,
                },
            }
            select corner
        );
        double width = Math.Max(box.Size.X, box.Size.Y);
        double typical = structures.Min(structure =>
            Math.Sqrt(structure.Slices.SelectMany(slice => slice).Average(contour => contour.Area.Length))
        );
        double pixel = Math.Clamp(typical / 64, width / 1024, width / 128);
        return Scanlines.Around(box, new Point(pixel, pixel, Slab.CommonStep(slabs, MostLayers)));
    }

    private Image Fill(IReadOnlyList<Segment> chosen)
    {
        (Plane plane, double tolerance) = SlicesOf([.. chosen.SelectMany(segment => contours[segment.Label])]);
        var frame = new AffineMap(default, plane.X, plane.Y, plane.Normal);
        AffineMap toFrame = frame.Inverse();
        Dictionary<double, ContouredSlices> file = contours
            .Where(structure =>
                chosen.Any(segment => segment.Label == structure.Key)
                || structure.MaxBy(contour => contour.Area.Length)!.IsAcross(plane.Normal)
            )
            .ToDictionary(
                structure => structure.Key,
                structure => new ContouredSlices(structure, plane.Normal, tolerance)
            );
        Structure Sliced(Segment segment)
        {
            ContouredSlices slices = file[segment.Label];
            Slab[] slabs = slices.Slabs([.. file.Values], thickness, out string? doubt);
            Contour[][] moved =
            [
                .. slices.Contours.Select(slice => slice.Select(contour => contour.Moved(toFrame)).ToArray()),
            ];
            return new Structure(segment, moved, slabs, doubt);
        }

        Structure[] structures = [.. chosen.Select(Sliced)];
        Lattice own = Around(structures);
        void ForEachRow(Action<Row> visit) =>
            Array.ForEach(structures, structure => ImageFile.Named(path, () => Fill(structure, own, tolerance, visit)));
        return new Image(path, own with { ToWorld = own.ToWorld.Then(frame).Then(Geometry.FromLps) }, ForEachRow)
        {
            Segments = segments,
            Layers = segments[^1].Layer + 1,
            IsOutline = true,
        };
    }

    /// <summary>Returns the number of slices.</summary>
    private int Fill(Structure structure, Lattice lattice, double tolerance, Action<Row> visit)
    {
        AffineMap toIndex = lattice.ToWorld.Inverse();
        int Above(double height) => (int)Math.Clamp(Math.Ceiling(toIndex.At(0, 0, height).Z), 0, lattice.Size[2]);
        var lines = new Scanlines(lattice.Size);
        foreach ((Contour[] slice, Slab slab) in structure.Slices.Zip(structure.Slabs))
        {
            if (slice.Any(contour => contour.Bounds.Size.Z > Math.Max(0.5 * (slab.Top - slab.Bottom), 2 * tolerance)))
            {
                throw new ImageFault(
                    $"the contours of {structure.Segment} are not on slices parallel to the others. Choose it alone, "
                        + "or load the file in 3D Slicer and save it as .seg.nrrd"
                );
            }

            bool exclusive = slice.Any(contour => contour.IsExclusive);
            int[] senses =
                slice.Length <= MostOnASlice
                    ? Contour.Senses(slice)
                    : throw new ImageFault(
                        $"{structure.Segment} has more than {MostOnASlice:N0} contours on a slice, the limit"
                    );
            foreach ((Contour contour, int sense) in slice.Zip(senses))
            {
                lines.Add(Array.ConvertAll(contour.Corners, toIndex.At), sense);
            }

            lines.Fill(
                Above(slab.Bottom)..Above(slab.Top),
                structure.Segment,
                exclusive ? FillRule.EvenOdd : FillRule.Positive,
                visit
            );
        }

        if (structure.Doubt is { } doubt)
        {
            Notices.Warn($"structure {path} {structure.Segment}", $"{structure.Segment} of {path} {doubt}");
        }

        return structure.Slices.Length;
    }

    /// <summary>A structure's contours, turned so that its slices have a constant z.</summary>
    private sealed record Structure(Segment Segment, Contour[][] Slices, Slab[] Slabs, string? Doubt);
}
