using ParallelTumour.Meshes;
using SkiaSharp;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// A rectangle of pixels on the plane where one coordinate has a given level. Rows count from the top.
/// </summary>
internal sealed class View
{
    private const int LongestSide = 480;
    private const int ShortestSide = 16;

    private readonly Extent extent;
    private readonly int right;
    private readonly int up;
    private readonly double pixelWidth;
    private readonly double pixelHeight;

    public View(Extent extent, int normal, double level)
    {
        this.extent = extent;
        Normal = normal;
        Level = level;
        right = normal == 0 ? 1 : 0;
        up = normal == 2 ? 1 : 2;
        double scale = LongestSide / Math.Max(extent.Size[right], extent.Size[up]);
        int Pixels(int axis) => Math.Max(ShortestSide, (int)Math.Round(scale * extent.Size[axis]));
        Width = Pixels(right);
        Height = Pixels(up);
        pixelWidth = extent.Size[right] / Width;
        pixelHeight = extent.Size[up] / Height;
    }

    public int Normal { get; }

    public double Level { get; }

    public int Width { get; }

    public int Height { get; }

    public string Axes =>
        $"{"xyz"[right]} runs to the right from {extent.Lower[right]:G4} to {extent.Upper[right]:G4}, "
        + $"and {"xyz"[up]} upwards from {extent.Lower[up]:G4} to {extent.Upper[up]:G4}.";

    /// <summary>Where a point falls in the picture. The centre of the first pixel is at (0.5, 0.5).</summary>
    public SKPoint Project(Point point) =>
        new(
            (float)((point[right] - extent.Lower[right]) / pixelWidth),
            (float)((extent.Upper[up] - point[up]) / pixelHeight)
        );

    public Point CentreOf(int column, int row)
    {
        double across = extent.Lower[right] + (column + 0.5) * pixelWidth;
        double above = extent.Upper[up] - (row + 0.5) * pixelHeight;
        return Normal switch
        {
            0 => new(Level, across, above),
            1 => new(across, Level, above),
            _ => new(across, above, Level),
        };
    }
}
