using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>
/// Where the voxels of an image lie: the centre of the first, and a step along each index. The steps may be oblique.
/// </summary>
internal readonly record struct AffineMap(Point Origin, Point I, Point J, Point K)
{
    /// <summary>Of one voxel.</summary>
    public double Volume => Math.Abs(I.Dot(J.Cross(K)));

    public double ShortestStep => Math.Min(I.Length, Math.Min(J.Length, K.Length));

    public Point this[int axis] =>
        axis == 0 ? I
        : axis == 1 ? J
        : K;

    /// <summary>The map that takes a position to its indices.</summary>
    public AffineMap Inverse()
    {
        double determinant = I.Dot(J.Cross(K));
        Point i = J.Cross(K) / determinant;
        Point j = K.Cross(I) / determinant;
        Point k = I.Cross(J) / determinant;
        return new AffineMap(
            -new Point(i.Dot(Origin), j.Dot(Origin), k.Dot(Origin)),
            new(i.X, j.X, k.X),
            new(i.Y, j.Y, k.Y),
            new(i.Z, j.Z, k.Z)
        );
    }

    public Point At(Point index) => Origin + index.X * I + index.Y * J + index.Z * K;

    public Point At(double i, double j, double k) => At(new Point(i, j, k));

    /// <summary>The box around the image of a box.</summary>
    public Extent Around(Extent box)
    {
        Point centre = At(box.Centre);
        Point reach = box.Size.X * Absolute(I) + box.Size.Y * Absolute(J) + box.Size.Z * Absolute(K);
        return new Extent(centre, centre).Widened(0.5 * reach);
    }

    /// <summary>The map that applies this one, and then another.</summary>
    public AffineMap Then(AffineMap next)
    {
        AffineMap linear = next with { Origin = default };
        return new AffineMap(next.At(Origin), linear.At(I), linear.At(J), linear.At(K));
    }

    public AffineMap Scaled(double factor) => new(factor * Origin, factor * I, factor * J, factor * K);

    private static Point Absolute(Point step) => new(Math.Abs(step.X), Math.Abs(step.Y), Math.Abs(step.Z));
}
