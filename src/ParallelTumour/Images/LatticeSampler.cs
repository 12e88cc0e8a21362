using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>
/// Samples a field at voxel centres, cell by cell. Each cell finds the centres within it, so a mesh needs no search
/// tree, and may come in blocks or be spread over ranks. Not collective.
/// </summary>
/// <param name="lattice">In the mesh's lengths. For a 2D mesh, one layer, whose z makes no difference.</param>
/// <param name="window">The least and the greatest indices that are wanted.</param>
internal sealed class LatticeSampler(Lattice lattice, Extent window)
{
    /// <summary>So that round-off loses no centre on a facet. Such a centre comes from each of its cells.</summary>
    private const double Slack = 1e-9;

    private readonly AffineMap toIndex = lattice.ToWorld.Inverse();

    public LatticeSampler(Lattice lattice)
        : this(lattice, new Extent(default, lattice.LastIndex)) { }

    /// <summary>
    /// Gives the indices of each centre in a cell, and there the value that is linear between its corners.
    /// </summary>
    public void Sample(in Simplex cell, in Four<double> values, Action<int, int, int, double> visit)
    {
        Simplex inIndices = cell;
        Extent box = Extent.Empty;
        for (int corner = 0; corner < cell.Count; corner++)
        {
            Point index = toIndex.At(cell.Corners[corner]);
            inIndices.Corners[corner] = new Point(index.X, cell.Count > 2 ? index.Y : 0, cell.Count > 3 ? index.Z : 0);
            box = box.With(inIndices.Corners[corner]);
        }

        Point lower = Point.Max(window.Lower, Ceiling(box.Lower));
        Point upper = Point.Min(window.Upper, -Ceiling(-box.Upper));
        if (lower.X > upper.X || lower.Y > upper.Y || lower.Z > upper.Z)
        {
            return;
        }

        Four<Point> gradients = inIndices.Gradients();
        for (int k = (int)lower.Z; k <= upper.Z; k++)
        {
            for (int j = (int)lower.Y; j <= upper.Y; j++)
            {
                // Along a row each corner's weight is linear, and the cell is where none is negative.
                double first = lower.X;
                double last = upper.X;
                double atZero = values[0];
                double slope = 0;
                for (int corner = 0; corner < cell.Count; corner++)
                {
                    double rate = gradients[corner].X;
                    double weight = 1 + gradients[corner].Dot(new Point(0, j, k) - inIndices.Corners[corner]);
                    double end = -(weight + Slack) / Math.Abs(rate);
                    first = rate >= 0 ? Math.Max(first, end) : first;
                    last = rate < 0 ? Math.Min(last, -end) : last;
                    atZero += weight * (values[corner] - values[0]);
                    slope += rate * (values[corner] - values[0]);
                }

                for (double i = Math.Ceiling(first); i <= last; i++)
                {
                    visit((int)i, j, k, atZero + slope * i);
                }
            }
        }
    }

    private static Point Ceiling(Point index) =>
        new(Math.Ceiling(index.X - Slack), Math.Ceiling(index.Y - Slack), Math.Ceiling(index.Z - Slack));
}
