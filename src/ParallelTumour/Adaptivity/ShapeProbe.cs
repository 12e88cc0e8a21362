using ParallelTumour.Forests;
using ParallelTumour.Meshes;

namespace ParallelTumour.Adaptivity;

/// <summary>
/// Finds out whether the outline of a shape may pass through a cell, though all its corners lie on one side.
/// </summary>
/// <param name="resolution">The size below which nothing is looked for.</param>
internal readonly struct ShapeProbe(Func<Point, double> shape, double resolution)
{
    // A 64th of a cell in 2D, and a 16th in 3D.
    private const int SearchLevels = 12;

    /// <summary>Samples the cell, and allows for twice the steepest slope seen between the samples.</summary>
    public bool MayChangeSign(Simplex cell)
    {
        Point centre = cell.Centre;
        double middle = shape(centre);
        double slope = 0;
        double reach = 0;
        for (int i = 0; i < cell.Count; i++)
        {
            Point arm = cell.Corners[i] - centre;
            double corner = shape(cell.Corners[i]);
            double halfway = shape(centre + 0.5 * arm);
            if (corner > 0 != middle > 0 || halfway > 0 != middle > 0)
            {
                return true;
            }

            slope = Math.Max(slope, 2 * Math.Max(Math.Abs(corner - halfway), Math.Abs(halfway - middle)) / arm.Length);
            reach = Math.Max(reach, arm.Length);
        }

        // A function that is flat here, such as if(r < 0.1, 1, -1), gives no hint of what lies between the samples.
        return slope > 0 ? Math.Abs(middle) < 2 * slope * reach : Search(cell, middle > 0, SearchLevels);
    }

    /// <summary>Looks for the other sign at the midpoints of ever finer bisections of a cell.</summary>
    private bool Search(Simplex cell, bool positive, int levels)
    {
        if (levels == 0 || CellSizes.Fits(cell.Diameter, resolution))
        {
            return false;
        }

        int tag = Leaf.Tag(SearchLevels - levels, cell.Count - 1);
        Simplex first = cell;
        Simplex second = cell;
        Point midpoint = 0.5 * (cell.Corners[0] + cell.Corners[tag]);
        second.Corners = Leaf.OfSecondChild(cell.Corners, tag, midpoint);
        first.Corners[tag] = midpoint;
        return shape(midpoint) > 0 != positive
            || Search(first, positive, levels - 1)
            || Search(second, positive, levels - 1);
    }
}
