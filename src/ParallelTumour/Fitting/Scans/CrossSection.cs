using ParallelTumour.Images;
using ParallelTumour.Meshes;

namespace ParallelTumour.Fitting.Scans;

/// <summary>A square through a simulated tumour, with its depth at a grid of points, for a picture.</summary>
/// <param name="Normal">The axis across the square.</param>
/// <param name="Depths">Row by row, from the lower corner to the upper. Outside the mesh, −∞.</param>
internal sealed record CrossSection(int Normal, double[] Centre, double Width, float[] Depths)
{
    private const int Side = 72;

    /// <summary>Collective.</summary>
    public static CrossSection Of(TumourField tumour, int normal, Point centre, double width)
    {
        var section = new CrossSection(normal, [centre.X, centre.Y, centre.Z], width, []);
        Lattice grid = section.Grid();
        double[] depths = tumour.Sample(grid, new Extent(default, grid.LastIndex)).Depths;
        return section with { Depths = Array.ConvertAll(depths, depth => (float)depth) };
    }

    public Extent Box() => Grid().ToWorld.Around(new Extent(default, new Point(Side - 1, Side - 1)));

    /// <summary>Bilinear. Next to the mesh's edge, the nearest point's.</summary>
    public double DepthAt(Point point)
    {
        (int right, int up) = Lattice.Beside(Normal);
        double Index(int axis) =>
            Math.Clamp(((point[axis] - Centre[axis]) / Width + 0.5) * (Side - 1), 0, Side - 1.001);
        double x = Index(right);
        double y = Index(up);
        double Along(int row) => double.Lerp(Depths[row * Side + (int)x], Depths[row * Side + (int)x + 1], x % 1);
        double depth = double.Lerp(Along((int)y), Along((int)y + 1), y % 1);
        return double.IsFinite(depth) ? depth : Depths[(int)Math.Round(y) * Side + (int)Math.Round(x)];
    }

    private Lattice Grid()
    {
        Point[] units = [new(1), new(0, 1), new(0, 0, 1)];
        (int right, int up) = Lattice.Beside(Normal);
        Point corner = new Point(Centre[0], Centre[1], Centre[2]) - Width / 2 * (units[right] + units[up]);
        double gap = Width / (Side - 1);
        return new Lattice(
            [Side, Side, 1],
            new AffineMap(corner, gap * units[right], gap * units[up], gap * units[Normal])
        );
    }
}
