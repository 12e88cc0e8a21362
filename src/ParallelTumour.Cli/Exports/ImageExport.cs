using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Images;
using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Exports;

/// <summary>
/// A quantity at the centres of a lattice's voxels, and 0 beyond the mesh. The image is made a slab at a time, each in
/// one pass over the snapshot.
/// </summary>
internal sealed class ImageExport
{
    private readonly Source source;
    private readonly double? above;
    private readonly double unit;
    private readonly Symmetry symmetry;
    private readonly Extent mesh = Extent.Empty;

    /// <summary>The box around the vertices that are above the level, or in the tumour.</summary>
    private readonly Extent body = Extent.Empty;

    /// <param name="above">The level that makes it a mask.</param>
    public ImageExport(Source source, double? above)
    {
        this.source = source;
        this.above = above;
        unit = source.Case.LengthUnit;
        symmetry = source.Case.Symmetry;
        double level = above
            ?? (source.Quantity.Name == Quantity.Tumour ? source.Case.Threshold : double.PositiveInfinity);
        foreach (CellBlock block in source.Quantity.Blocks(source.Grid))
        {
            for (int cell = 0; cell < block.Count; cell++)
            {
                Four<double> values = source.Quantity.Corners(block, cell);
                ReadOnlySpan<Point> corners = block.Corners(cell);
                for (int corner = 0; corner < corners.Length; corner++)
                {
                    mesh = mesh.With(corners[corner]);
                    body = source.Quantity.Of(values[corner]) > level ? body.With(corners[corner]) : body;
                }
            }
        }
    }

    public required int MostVoxels { get; init; }

    private int Dimension => symmetry == Symmetry.None ? source.Grid.Dimension : 3;

    /// <summary>
    /// Voxels that fill the box around the mesh, in the world: by default 256 along it, or 1024 in a plane.
    /// </summary>
    public Lattice AroundMesh(double[]? spacing)
    {
        Extent box = Revolved(mesh);
        double usual =
            unit * Enumerable.Range(0, Dimension).Max(axis => box.Size[axis]) / (Dimension == 3 ? 256 : 1024);
        double Step(int axis) => spacing?[Math.Min(axis, spacing.Length - 1)] ?? usual;
        long Count(int axis) =>
            axis < Dimension ? (long)Math.Max(1, Math.Ceiling(unit * box.Size[axis] / Step(axis) - 1e-6)) : 1;

        AffineMap upright = Geometry.Upright(Step(0), Step(1), Step(2));
        upright = upright with
        {
            Origin = unit * box.Centre - 0.5 * upright.At(Count(0) - 1, Count(1) - 1, Count(2) - 1),
        };
        if (Dimension == 2)
        {
            Plane plane = CasePlane();
            upright = (upright with { Origin = upright.Origin with { Z = 0 } }).Then(
                new AffineMap(plane.Origin, plane.X, plane.Y, plane.Normal)
            );
        }

        return ImageFile.Named("--spacing", () => Lattice.Checked([Count(0), Count(1), Count(2)], upright));
    }

    /// <summary>Writes the voxels, and returns what they are, in words.</summary>
    public string Write(Lattice lattice, Stream voxels)
    {
        long marked = 0;
        foreach (Slab slab in Sample(lattice))
        {
            foreach (ref float value in slab.Values)
            {
                value = float.IsNaN(value) ? 0 : value;
                marked += value > 0 ? 1 : 0;
            }

            Write(slab.Values, voxels, isMask: above is not null);
        }

        string size = $"{string.Join(" x ", lattice.Size)} voxels";
        return above is null ? size : $"{marked:N0} of {size} above {above}";
    }

    /// <summary>The same for the mask of a target.</summary>
    public string Write(Lattice lattice, Stream voxels, TargetVolume target)
    {
        if (lattice.Count > TargetVolume.MostVoxels)
        {
            throw new InputException(
                $"--like: a target takes at most {TargetVolume.MostVoxels:N0} voxels, and the "
                    + $"image has {lattice.Count:N0}."
            );
        }

        float[] values = new float[lattice.Count];
        int filled = 0;
        foreach (Slab slab in Sample(lattice))
        {
            slab.Values.CopyTo(values.AsSpan(filled));
            filled += slab.Values.Length;
        }

        string written = target.Choose(lattice, values);
        Write(values, voxels, isMask: true);
        return written;
    }

    /// <summary>Each slab in turn, with NaN beyond the mesh.</summary>
    private IEnumerable<Slab> Sample(Lattice lattice)
    {
        PlaneCut? section = SectionOf(lattice);
        var slab = new Slab(lattice, MostVoxels);
        long reached = 0;
        while (slab.Advance())
        {
            foreach (CellBlock block in source.Quantity.Blocks(source.Grid))
            {
                if (symmetry == Symmetry.None)
                {
                    SampleCells(block, lattice, section, slab);
                }
                else
                {
                    Revolve(block, lattice, section?.Plane, slab);
                }
            }

            if (source.Curve is not null)
            {
                Fill(source.Curve, section!, slab);
            }

            reached += slab.Values.Length - slab.Values.Count(float.NaN);
            yield return slab;
        }

        CheckOverlap(lattice, section, reached);
    }

    private static void Write(ReadOnlySpan<float> values, Stream voxels, bool isMask)
    {
        if (!isMask)
        {
            voxels.Write(MemoryMarshal.AsBytes(values));
            return;
        }

        byte[] mask = new byte[values.Length];
        TensorPrimitives.ConvertTruncating(values, mask.AsSpan());
        voxels.Write(mask);
    }

    /// <summary>
    /// How a 2D mesh lies in the lattice. An axial case lies in a single layer as it was read from one.
    /// </summary>
    private PlaneCut? SectionOf(Lattice lattice) =>
        (source.Grid.Dimension, lattice.IsFlat) switch
        {
            (2, true) => PlaneCut.OfLayer(lattice),
            (2, false) when symmetry == Symmetry.None => new PlaneCut(lattice, CasePlane()),
            _ => null,
        };

    private Plane CasePlane() => source.Case.ReadPlane() ?? Plane.AtHeight(unit * mesh.Lower.Z);

    private double Value(double field)
    {
        double value = source.Quantity.Of(field);
        return above is null ? value : Convert.ToDouble(value > above);
    }

    private void SampleCells(CellBlock block, Lattice lattice, PlaneCut? section, Slab slab)
    {
        LatticeSampler cover = section is null
            ? new(lattice.Scaled(1 / unit), slab.Window)
            : new(section.Lattice.Scaled(1 / unit));
        Action<int, int, int, double> set = (i, j, k, field) =>
        {
            (i, j, k) = section?.VoxelAt(i, j) ?? (i, j, k);
            slab.Set(i, j, k, Value(source.Curve is null ? field : 0));
        };
        for (int cell = 0; cell < block.Count; cell++)
        {
            cover.Sample(block.Geometry(cell), source.Quantity.Corners(block, cell), set);
        }
    }

    /// <summary>Raises the voxels within a curve from outside the tumour to inside.</summary>
    private void Fill(StoredMesh curve, PlaneCut section, Slab slab)
    {
        AffineMap toIndex = section.Lattice.Scaled(1 / unit).ToWorld.Inverse();
        var lines = new Scanlines(section.Lattice.Size);
        foreach (CellBlock block in curve.Blocks())
        {
            for (int segment = 0; segment < block.Count; segment++)
            {
                lines.Add(toIndex.At(block.Corners(segment)[0]), toIndex.At(block.Corners(segment)[1]));
            }
        }

        lines.Fill(0, new Segment(1, ""), oriented: false, row =>
        {
            for (int at = 0; at < row.Values.Length; at++)
            {
                (int i, int j, int k) = section.VoxelAt(row.I + at, row.J);
                slab.Set(i, j, k, Value(1));
            }
        });
    }

    /// <summary>The body's centre is the origin, and its axis y.</summary>
    private void Revolve(CellBlock block, Lattice lattice, Plane? plane, Slab slab)
    {
        // In distance and height the voxels form no lattice, so each looks for its cell.
        var tree = new BoxTree([
            .. Enumerable.Range(0, block.Count).Select(cell => Extent.Of(block.Corners(cell).ToArray())),
        ]);
        Point slack = 1e-9 * mesh.Size;
        List<int> near = [];
        Span<float> values = slab.Values;
        for (int voxel = 0; voxel < values.Length; voxel++)
        {
            Point at = lattice.ToWorld.At(slab.IndexOf(voxel)) / unit;
            at = plane?.Project(at) ?? at;
            Point axial = new(Math.Sqrt(at.X * at.X + at.Z * at.Z), at.Y);
            at = (symmetry == Symmetry.Axial ? axial : new Point(at.Length, mesh.Lower.Y)) with { Z = mesh.Lower.Z };
            tree.Find(new Extent(at, at).Widened(slack), near);
            foreach (int cell in near)
            {
                if (new Barycentric(block.Geometry(cell)) is var inCell && inCell.Contains(at))
                {
                    values[voxel] = (float)Value(inCell.Interpolate(source.Quantity.Corners(block, cell), at));
                }
            }
        }
    }

    /// <summary>The box around what a box of the mesh stands for.</summary>
    private Extent Revolved(Extent box)
    {
        double radius = box.Upper.X;
        return symmetry switch
        {
            Symmetry.Spherical => new Extent(-new Point(radius, radius, radius), new Point(radius, radius, radius)),
            Symmetry.Axial => new Extent(
                new Point(-radius, box.Lower.Y, -radius),
                new Point(radius, box.Upper.Y, radius)
            ),
            _ => box,
        };
    }

    private void CheckOverlap(Lattice lattice, PlaneCut? section, long reached)
    {
        int dimension = section is null ? Dimension : 2;
        Extent image = (section?.Lattice ?? lattice).Bounds;
        Extent InWorld(Extent box) => Geometry.Upright(unit, unit, unit).Around(section is null ? Revolved(box) : box);
        if (reached == 0)
        {
            throw new InputException(
                $"--like: no voxel's centre lies in the mesh. The image spans {image.ToString(dimension)} "
                    + $"mm, and the mesh {InWorld(mesh).ToString(dimension)} mm, at {unit:G6} mm to the model's "
                    + "length."
            );
        }

        // A single layer through a 3D body is meant to cut it.
        Extent found = InWorld(body);
        Extent allowed = image.Widened(0.01 * image.Size);
        bool Exceeds(int axis) => found.Lower[axis] < allowed.Lower[axis] || found.Upper[axis] > allowed.Upper[axis];
        if (body != Extent.Empty && !(dimension == 3 && lattice.IsFlat) && Enumerable.Range(0, dimension).Any(Exceeds))
        {
            Notices.Warn(
                "export cut",
                $"the image cuts off a part: it spans {image.ToString(dimension)} mm, and {source.Quantity.Name} "
                    + $"{found.ToString(dimension)} mm. Give the whole scan as --like, or leave that out."
            );
        }
    }
}
