using ParallelTumour.Cases;
using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Sources;

/// <summary>
/// mesh.organ: the cells of a box whose centres lie in a mask. The box starts at the mask's lowest corner, so cells as
/// large as the voxels of an upright image are those voxels. mesh.lower and mesh.upper leave out the cells whose
/// centres lie beyond them, and move none.
/// </summary>
internal sealed class Organ : IBoxCells
{
    private const double MostAcross = 1e6;
    private const double SampleSize = 200_000;

    private readonly Mask mask;
    private readonly double size;
    private readonly Point firstCentre;
    private readonly int refinements;
    private readonly bool isCut;

    /// <summary>Collective.</summary>
    /// <param name="refinements">How often the cells are halved, which keeps the organ's shape.</param>
    /// <param name="dimension">That of the model, if it has only one.</param>
    public Organ(CaseTable root, int refinements, int? dimension)
    {
        this.refinements = refinements;
        CaseTable section = root.Table("mesh");
        var source = new ImageSource(root, section.Table("organ"));
        size = section.Number("size", Bound.Positive);
        mask = root.File.Missing is { } missing ? throw missing : source.ReadMask(dimension);
        Extent bounds = mask.Bounds;
        isCut = section.Has("lower") || section.Has("upper");

        // An image's spacing is often of single precision, which must not add a layer of cells.
        int[] axes = [.. Enumerable.Range(0, mask.Dimension)];
        double[] whole = [.. axes.Select(axis => Math.Max(1, Math.Ceiling(bounds.Size[axis] / size - 1e-4)))];
        double[] CellsBelow(string key, double[] otherwise) =>
            section.Has(key)
                ?
                [
                    .. section
                        .Numbers(key, Bound.Any, axes.Length, axes.Length)
                        .Select(
                            (wall, axis) =>
                                Math.Clamp(Math.Ceiling((wall - bounds.Lower[axis]) / size - 0.5), 0, whole[axis])
                        ),
                ]
                : otherwise;
        double[] skipped = CellsBelow("lower", new double[axes.Length]);
        double[] cells = [.. CellsBelow("upper", whole).Zip(skipped, (end, first) => end - first)];
        if (cells.Min() <= 0)
        {
            throw section.Error(
                section.Has("lower") ? "lower" : "upper",
                $"mesh.lower and mesh.upper leave no cell of the organ, which spans {bounds.ToString(mask.Dimension)}."
            );
        }

        if (Math.ScaleB(cells.Max(), refinements) > MostAcross)
        {
            throw section.Error(
                "size",
                $"the organ spans {bounds.ToString(mask.Dimension)}, which is more than a million cells across."
            );
        }

        Point lower = bounds.Lower + size * Geometry.PointOf(skipped);
        firstCentre = lower + size / 2 * new Point(1, 1, 1);
        Box = new Box(
            [.. axes.Select(axis => lower[axis])],
            [.. axes.Select(axis => lower[axis] + cells[axis] * size)],
            [.. cells.Select(count => (long)count << refinements)]
        );
        OrganBridges.Warn(
            mask,
            Geometry.Upright(size, size, size) with
            {
                Origin = firstCentre,
            },
            [.. cells.Append(1).Take(3).Select(count => (long)count)]
        );
    }

    public Box Box { get; }

    /// <summary>The mask's volume over that of a box cell, or for a part of the mask what a sample suggests.</summary>
    public double ExpectedCells =>
        isCut
            ? Sample().Count * Math.Pow(Stride, mask.Dimension)
            : mask.Volume / Math.Pow(Math.ScaleB(size, -refinements), mask.Dimension);

    /// <summary>One boundary and one region, neither of which has a name.</summary>
    public Labels Labels { get; } = new([Array.Empty<Group>()], [Array.Empty<Group>()]);

    private long Stride => (long)Math.Ceiling(Math.Pow(Box.VertexCount / SampleSize, 1.0 / Box.Dimension));

    public bool Has(long i, long j, long k) =>
        mask.Contains(firstCentre + size * new Point(i >> refinements, j >> refinements, k >> refinements));

    public short PatchOf(int side) => 0;

    public List<long[]> Sample()
    {
        long stride = Stride;
        IEnumerable<long> Along(int axis) =>
            Enumerable.Range(0, (int)((Box.CellsAlong(axis) - 1) / stride + 1)).Select(step => step * stride);
        return
        [
            .. from k in Along(2) from j in Along(1) from i in Along(0) where Has(i, j, k) select new[] { i, j, k },
        ];
    }
}
