using ParallelTumour.Cases;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Sources;

/// <summary>
/// mesh.organ: the cells of a box whose centres lie in a mask. The box starts at the mask's lowest corner, so cells as
/// large as the voxels of an upright image are those voxels.
/// </summary>
internal sealed class Organ : IBoxCells
{
    private const double MostAcross = 1e6;
    private const double SampleSize = 200_000;

    private readonly Mask mask;
    private readonly double size;
    private readonly Point firstCentre;
    private readonly int refinements;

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
        firstCentre = bounds.Lower + size / 2 * new Point(1, 1, 1);

        // An image's spacing is often of single precision, which must not add a layer of cells.
        int[] axes = [.. Enumerable.Range(0, mask.Dimension)];
        double[] cells = [.. axes.Select(axis => Math.Max(1, Math.Ceiling(bounds.Size[axis] / size - 1e-4)))];
        if (Math.ScaleB(cells.Max(), refinements) > MostAcross)
        {
            throw section.Error(
                "size",
                $"the organ spans {bounds.ToString(mask.Dimension)}, which is more than a million cells across."
            );
        }

        Box = new Box(
            [.. axes.Select(axis => bounds.Lower[axis])],
            [.. axes.Select(axis => bounds.Lower[axis] + cells[axis] * size)],
            [.. cells.Select(count => (long)count << refinements)]
        );
    }

    public Box Box { get; }

    /// <summary>The mask's volume over that of a box cell.</summary>
    public double ExpectedCells => mask.Volume / Math.Pow(Math.ScaleB(size, -refinements), mask.Dimension);

    /// <summary>One boundary and one region, neither of which has a name.</summary>
    public Labels Labels { get; } = new([Array.Empty<Group>()], [Array.Empty<Group>()]);

    public bool Has(long i, long j, long k) =>
        mask.Contains(firstCentre + size * new Point(i >> refinements, j >> refinements, k >> refinements));

    public short PatchOf(int side) => 0;

    public List<long[]> Sample()
    {
        long stride = (long)Math.Ceiling(Math.Pow(Box.VertexCount / SampleSize, 1.0 / Box.Dimension));
        IEnumerable<long> Along(int axis) =>
            Enumerable.Range(0, (int)((Box.CellsAlong(axis) - 1) / stride + 1)).Select(step => step * stride);
        return
        [
            .. from k in Along(2) from j in Along(1) from i in Along(0) where Has(i, j, k) select new[] { i, j, k },
        ];
    }
}
