using ParallelTumour.Cli.Snapshots;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Exports;

/// <summary>
/// Finds the cell of a 1D or 2D block that holds a point, by a grid of buckets. The voxels of a symmetric body need it:
/// in distance and height, they form no lattice.
/// </summary>
internal sealed class CellFinder
{
    private const double Slack = 1e-9;

    private readonly CellBlock block;
    private readonly Extent box;
    private readonly int columns;
    private readonly int rows;
    private readonly List<int>?[] buckets;
    private readonly Four<Point>[] gradients;

    public CellFinder(CellBlock block)
    {
        this.block = block;
        Extent[] cells = [.. Enumerable.Range(0, block.Count).Select(cell => Extent.Of(block.Corners(cell).ToArray()))];
        box = Extent.Of(cells.SelectMany(cell => new[] { cell.Lower, cell.Upper }));
        box = box.Widened(Slack * box.Size);
        rows = block.Dimension == 1 ? 1 : (int)Math.Sqrt(block.Count);
        columns = block.Count / rows;
        buckets = new List<int>?[rows * columns];
        gradients = [.. Enumerable.Range(0, block.Count).Select(cell => block.Geometry(cell).Gradients())];
        foreach ((int cell, (Point lower, Point upper)) in cells.Index())
        {
            for (int row = Row(lower); row <= Row(upper); row++)
            {
                for (int column = Column(lower); column <= Column(upper); column++)
                {
                    (buckets[row * columns + column] ??= []).Add(cell);
                }
            }
        }
    }

    /// <summary>The cell, or -1; and the weights of its corners at the point.</summary>
    public int Find(Point point, out Four<double> weights)
    {
        weights = default;
        if (
            point.X > box.Upper.X
            || point.X < box.Lower.X
            || buckets[Row(point) * columns + Column(point)] is not { } near
        )
        {
            return -1;
        }

        foreach (int cell in near)
        {
            ReadOnlySpan<Point> corners = block.Corners(cell);
            int corner = 0;
            while (
                corner < corners.Length
                && (weights[corner] = 1 + gradients[cell][corner].Dot(point - corners[corner])) > -Slack
            )
            {
                corner++;
            }

            if (corner == corners.Length)
            {
                return cell;
            }
        }

        return -1;
    }

    private int Column(Point point) =>
        Math.Clamp((int)((point.X - box.Lower.X) / box.Size.X * columns), 0, columns - 1);

    private int Row(Point point) => Math.Clamp((int)((point.Y - box.Lower.Y) / box.Size.Y * rows), 0, rows - 1);
}
