using System.Numerics;
using ParallelTumour.Images;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// A rectangle of pixels on the plane where one coordinate has a given level. Rows count from the top. The view of a 1D
/// mesh is one row.
/// </summary>
internal sealed class View
{
    private const int ShortestSide = 24;

    private readonly Extent extent;
    private readonly double pixelWidth;
    private readonly double pixelHeight;

    public View(Extent extent, int normal, double level, int longestSide)
    {
        this.extent = extent;
        Normal = normal;
        Level = level;
        Right = normal == 0 ? 1 : 0;
        Up = normal == 2 ? 1 : 2;
        double scale = longestSide / Math.Max(extent.Size[Right], extent.Size[Up]);
        int Pixels(int axis) => Math.Max(ShortestSide, (int)Math.Round(scale * extent.Size[axis]));
        Width = Pixels(Right);
        Height = extent.Size[Up] > 0 ? Pixels(Up) : 1;
        pixelWidth = extent.Size[Right] / Width;
        pixelHeight = extent.Size[Up] > 0 ? extent.Size[Up] / Height : 1;
    }

    public int Normal { get; }

    /// <summary>The axis that runs across the picture.</summary>
    public int Right { get; }

    public int Up { get; }

    public double Level { get; }

    public int Width { get; }

    public int Height { get; }

    /// <summary>What the coordinates are called on the axes.</summary>
    public IReadOnlyList<string> Names { get; init; } = ["x", "y", "z"];

    /// <summary>Where a point falls in the picture. The centre of the first pixel is at (0.5, 0.5).</summary>
    public Vector2 Project(Point point) =>
        new(
            (float)((point[Right] - extent.Lower[Right]) / pixelWidth),
            Height == 1 ? 0.5f : (float)((extent.Upper[Up] - point[Up]) / pixelHeight)
        );

    /// <summary>The pixels as one layer of voxels.</summary>
    public Lattice AsLattice()
    {
        Point first = CentreOf(0, 0);
        (Point across, Point down) = (CentreOf(1, 0) - first, CentreOf(0, 1) - first);
        return new([Width, Height, 1], new AffineMap(first, across, down, across.Cross(down) / pixelHeight));
    }

    public Point CentreOf(int column, int row)
    {
        double across = extent.Lower[Right] + (column + 0.5) * pixelWidth;
        double above = extent.Upper[Up] - (row + 0.5) * pixelHeight;
        return Normal switch
        {
            0 => new(Level, across, above),
            1 => new(across, Level, above),
            _ => new(across, above, Level),
        };
    }

    public Axis Horizontal(string? unit) => Along(Right, unit, extent);

    /// <summary>Puts axes around SVG that is drawn in the view's pixels.</summary>
    public Html Draw(string description, string? unit, Html content) =>
        new Axes(Horizontal(unit), Along(Up, unit, extent), (double)Height / Width).Draw(
            description,
            content,
            Width,
            Height
        );

    /// <summary>One of its axes, over the whole of a box.</summary>
    public Axis Along(int axis, string? unit, Extent box) =>
        new(Axis.Titled(Names[axis], unit), box.Lower[axis], box.Upper[axis]);
}
