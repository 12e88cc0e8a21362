using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace ParallelTumour.Meshes;

/// <summary>
/// A position or a vector. Coordinates beyond the mesh's dimension are the same for all of its points.
/// </summary>
public readonly record struct Point(double X, double Y = 0, double Z = 0)
{
    public double Length => Math.Sqrt(Dot(this));

    public double this[int axis] =>
        axis == 0 ? X
        : axis == 1 ? Y
        : Z;

    [MethodImpl(AggressiveInlining)]
    public static Point operator +(Point a, Point b) => new(a.X + b.X, a.Y + b.Y, a.Z + b.Z);

    [MethodImpl(AggressiveInlining)]
    public static Point operator -(Point a, Point b) => new(a.X - b.X, a.Y - b.Y, a.Z - b.Z);

    [MethodImpl(AggressiveInlining)]
    public static Point operator -(Point a) => new(-a.X, -a.Y, -a.Z);

    [MethodImpl(AggressiveInlining)]
    public static Point operator *(double factor, Point a) => new(factor * a.X, factor * a.Y, factor * a.Z);

    [MethodImpl(AggressiveInlining)]
    public static Point operator /(Point a, double divisor) => 1 / divisor * a;

    [MethodImpl(AggressiveInlining)]
    public double Dot(Point other) => X * other.X + Y * other.Y + Z * other.Z;

    [MethodImpl(AggressiveInlining)]
    public Point Cross(Point other) =>
        new(Y * other.Z - Z * other.Y, Z * other.X - X * other.Z, X * other.Y - Y * other.X);

    public override string ToString() => $"({X:G6}, {Y:G6}, {Z:G6})";

    internal static Point Min(Point a, Point b) => new(Math.Min(a.X, b.X), Math.Min(a.Y, b.Y), Math.Min(a.Z, b.Z));

    internal static Point Max(Point a, Point b) => new(Math.Max(a.X, b.X), Math.Max(a.Y, b.Y), Math.Max(a.Z, b.Z));
}
