using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Formats;

/// <summary>The ways in which files place their voxels.</summary>
internal static class Geometry
{
    /// <summary>From ITK's and DICOM's axes, which point left and back, to right and forward.</summary>
    public static AffineMap FromLps { get; } = Upright(-1, -1, 1);

    /// <summary>The first voxel at the origin, and the indices along x, y and z.</summary>
    public static AffineMap Upright(double x, double y, double z) => new(default, new(x), new(0, y), new(0, 0, z));

    /// <summary>Two steps get a third across them, as long as the first.</summary>
    public static AffineMap Spanned(Point origin, Point[] steps) =>
        new(
            origin,
            steps[0],
            steps[1],
            steps.Length > 2 ? steps[2] : steps[0].Length * Direction(steps[0].Cross(steps[1]))
        );

    public static Point Direction(Point step) => step / step.Length;

    /// <summary>Of two coordinates or three.</summary>
    public static Point PointOf(ReadOnlySpan<double> coordinates) =>
        new(coordinates[0], coordinates[1], coordinates.Length > 2 ? coordinates[2] : 0);

    /// <summary>Null for a unit that is no length, such as ImageJ's "pixel".</summary>
    public static double? Millimetres(string unit) =>
        unit.Trim().ToLowerInvariant().TrimEnd('s').Replace("meter", "metre") switch
        {
            "nm" or "nanometre" => 1e-6,
            "um" or "µm" or "μm" or @"\u00b5m" or "&#181;m" or "micron" or "micrometre" => 1e-3,
            "mm" or "millimetre" => 1,
            "cm" or "centimetre" => 10,
            "inch" or "inche" => 25.4,
            "m" or "metre" => 1000,
            _ => null,
        };
}
