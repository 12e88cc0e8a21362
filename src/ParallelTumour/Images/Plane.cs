using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>Where a 2D case lies in the world: its origin, and unit vectors along its x and y.</summary>
internal readonly record struct Plane(Point Origin, Point X, Point Y)
{
    public Point Normal => X.Cross(Y);

    public bool IsAxial => Normal.Z > 1 - 1e-9;

    public static Plane AtHeight(double z) => new(new Point(0, 0, z), new Point(1), new Point(0, 1));

    /// <summary>
    /// That of a single layer. Its axes are the world's x and y if it is axial, x and z if coronal, and y and z if
    /// sagittal. A tilted layer takes those of the nearest of the three, turned into it by the least angle.
    /// </summary>
    public static Plane Of(Lattice layer)
    {
        (int first, int second) = layer.InPlane;
        return Across(layer.ToWorld[first].Cross(layer.ToWorld[second]), layer.ToWorld.Origin);
    }

    /// <summary>The plane with this normal through a point, with its axes chosen in the same way.</summary>
    public static Plane Across(Point normal, Point through)
    {
        int across = ((int[])[2, 1, 0]).MaxBy(axis => Math.Round(Math.Abs(normal[axis]) / normal.Length, 5));
        normal /= Math.CopySign(normal.Length, normal[across]);
        Point Turned(int axis) => Unit(axis) - normal[axis] / (1 + normal[across]) * (Unit(across) + normal);

        (int x, int y) = Lattice.Beside(across);
        return new Plane(normal.Dot(through) * normal, Turned(x), Turned(y));
    }

    /// <summary>Collective. Rank 0's plane, if it has one.</summary>
    public static Plane? Share(Plane? plane) =>
        Team.Broadcast<Plane>(plane is { } given ? [given] : []) is [var shared] ? shared : null;

    public Point ToWorld(Point inPlane) => Origin + inPlane.X * X + inPlane.Y * Y;

    /// <summary>The coordinates of a position or of a step, seen along the normal.</summary>
    public Point Project(Point point) => new(point.Dot(X), point.Dot(Y));

    private static Point Unit(int axis) => new(axis == 0 ? 1 : 0, axis == 1 ? 1 : 0, axis == 2 ? 1 : 0);
}
