using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Adaptivity;

/// <summary>
/// Estimates how many cells an <see cref="Adapter"/> would make, without making them. It follows a random sample of the
/// cells down their bisections, each standing for those left out, as in Knuth's estimate of the size of a tree.
/// </summary>
/// <param name="shape">A function that changes sign at the interface.</param>
/// <param name="field">The band's field.</param>
internal sealed class CellForecast(CellSizes sizes, Band band, Func<Point, double> shape, Func<Point, double> field)
{
    private const int Sample = 5000;

    // In its own diameters, how far beyond the margin a cell's centre may lie and conformity still split it.
    private const double Grading = 1.05;

    private Point[] directions = [];
    private Extent bounds;

    /// <summary>Collective.</summary>
    /// <param name="coarse">The base mesh, or the same with its cells doubled in size a few times.</param>
    /// <param name="baseCells">Those of the base mesh itself.</param>
    public double Count(Forest coarse, double baseCells)
    {
        int dimension = coarse.Dimension;
        double ratio = baseCells / Team.Sum(coarse.Leaves.Length);
        int baseLevel = dimension * (int)Math.Round(Math.Log2(ratio) / dimension);

        // Halving the coarse cells gives those of the base mesh only roughly, if their numbers were odd.
        double weight = Math.ScaleB(ratio, -baseLevel);
        double scale = Math.Pow(weight, -1.0 / dimension);
        bounds = Extent.Of(coarse.Vertices.ToArray().Select(vertex => vertex.Position)).OverRanks();
        directions = Directions(dimension);

        double count = 0;
        Together.Try(() => count = weight * Follow(coarse, baseLevel, scale));
        return Math.Max(baseCells, Math.Round(Team.Sum(count)));
    }

    /// <summary>Along the axes and the diagonals.</summary>
    private static Point[] Directions(int dimension)
    {
        int[] Steps(int axis) => axis < dimension ? [-1, 0, 1] : [0];
        return
        [
            .. from x in Steps(0)
            from y in Steps(1)
            from z in Steps(2)
            let step = new Point(x, y, z)
            where step.Length > 0
            select step / step.Length,
        ];
    }

    private static (Simplex, int)[] Bisect(Simplex cell, int level)
    {
        int tag = Leaf.Tag(level, cell.Count - 1);
        Point midpoint = 0.5 * (cell.Corners[0] + cell.Corners[tag]);
        (Simplex first, Simplex second) = (cell, cell);
        first.Corners[tag] = midpoint;
        second.Corners = Leaf.OfSecondChild(cell.Corners, tag, midpoint);
        return [(first, level + 1), (second, level + 1)];
    }

    /// <summary>The leaves that this rank's cells would have. None lies above the base level.</summary>
    private double Follow(Forest coarse, int baseLevel, double scale)
    {
        var random = new Random(1);
        (Simplex Cell, int Level)[] cells =
        [
            .. coarse.Leaves.ToArray().Select(leaf => (coarse.Geometry(leaf), leaf.Level)),
        ];
        double count = 0;
        double weight = 1;
        for (int depth = 0; cells.Length > 0 && depth <= Leaf.DeepestLevel; depth++)
        {
            (Simplex Cell, int Level)[] split = Array.FindAll(cells, one =>
                IsTooLarge(one.Cell, scale * one.Cell.Diameter)
            );
            count += weight * Math.ScaleB(cells.Length - split.Length, Math.Max(0, baseLevel - depth));
            random.Shuffle(split);
            weight *= Math.Max(1, (double)split.Length / Sample);
            cells = [.. split.Take(Sample).SelectMany(one => Bisect(one.Cell, one.Level))];
        }

        return count + weight * cells.Length;
    }

    private bool IsTooLarge(Simplex cell, double diameter)
    {
        if (CellSizes.Fits(diameter, sizes.Interface))
        {
            return false;
        }

        double reach = band.Margin * sizes.Interface + Grading * diameter;
        Point centre = cell.Centre;
        double least = field(centre);
        double most = least;
        foreach (Point direction in directions)
        {
            double value = FieldNear(centre + reach * direction, fallback: least);
            (least, most) = (Math.Min(least, value), Math.Max(most, value));
        }

        // A tumour may be small enough to lie between those points.
        return (least < band.High && most > band.Low)
            || (most >= band.High && !CellSizes.Fits(diameter, sizes.Inside))
            || (least <= band.Low && !CellSizes.Fits(diameter, sizes.Outside))
            || new ShapeProbe(shape, sizes.Interface).MayChangeSign(cell);
    }

    /// <summary>The point may lie outside the mesh, where an expression need not have a value.</summary>
    private double FieldNear(Point point, double fallback)
    {
        double Within(int axis) => Math.Clamp(point[axis], bounds.Lower[axis], bounds.Upper[axis]);
        try
        {
            return field(new Point(Within(0), Within(1), Within(2)));
        }
        catch (InputException)
        {
            return fallback;
        }
    }
}
