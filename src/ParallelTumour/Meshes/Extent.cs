using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Meshes;

/// <summary>The box around some points.</summary>
internal readonly record struct Extent(Point Lower, Point Upper)
{
    public static Extent Empty { get; } =
        new(double.MaxValue * new Point(1, 1, 1), double.MinValue * new Point(1, 1, 1));

    public Point Size => Upper - Lower;

    public Point Centre => 0.5 * (Lower + Upper);

    /// <summary>The largest distance from the origin that a point in it can have.</summary>
    public double Reach => Point.Max(-Lower, Upper).Length;

    public static Extent Of(in Simplex simplex) => Of(simplex.Corners[..simplex.Count]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static Extent Of(ReadOnlySpan<Point> points)
    {
        Extent extent = Empty;
        foreach (Point point in points)
        {
            extent = extent.With(point);
        }

        return extent;
    }

    public static Extent Of(IEnumerable<Point> points) =>
        points.Aggregate(Empty, (extent, point) => extent.With(point));

    /// <summary>Collective. The box around those of all ranks.</summary>
    public Extent OverRanks()
    {
        Span<double> most = [-Lower.X, -Lower.Y, -Lower.Z, Upper.X, Upper.Y, Upper.Z];
        Team.Max(most);
        return new Extent(-new Point(most[0], most[1], most[2]), new Point(most[3], most[4], most[5]));
    }

    /// <summary>Whether the two share a point.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Meets(in Extent other) =>
        Lower.X <= other.Upper.X
        && other.Lower.X <= Upper.X
        && Lower.Y <= other.Upper.Y
        && other.Lower.Y <= Upper.Y
        && Lower.Z <= other.Upper.Z
        && other.Lower.Z <= Upper.Z;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Extent With(Point point) => new(Point.Min(Lower, point), Point.Max(Upper, point));

    public Extent Widened(Point margin) => new(Lower - margin, Upper + margin);

    /// <summary>In the form of a case's mesh.lower and mesh.upper.</summary>
    public string ToString(int dimension)
    {
        string Corner(Point corner) =>
            $"[{string.Join(", ", Enumerable.Range(0, dimension).Select(axis => $"{corner[axis]:G5}"))}]";
        return $"{Corner(Lower)} to {Corner(Upper)}";
    }
}
