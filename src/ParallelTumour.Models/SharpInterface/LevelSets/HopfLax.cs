using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;
using Source = (ParallelTumour.Meshes.Point Place, double Distance);

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>The local solution of |∇d| = 1 on a simplex mesh (Bornemann and Rasch).</summary>
internal static class HopfLax
{
    /// <summary>
    /// The least distance at the origin, by a straight way from a point, segment or triangle on which it is linear.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double Through(ReadOnlySpan<Source> corners) =>
        corners.Length switch
        {
            1 => corners[0].Distance + corners[0].Place.Length,
            2 => Segment(corners[0], corners[1]),
            _ => Triangle(corners[0], corners[1], corners[2]),
        };

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Segment(in Source a, in Source b)
    {
        Point side = b.Place - a.Place;
        double square = side.Dot(side);
        double rise = b.Distance - a.Distance;
        double along = rise > 0 ? 0 : 1;
        if (rise * rise < square)
        {
            double slant = rise * a.Place.Cross(side).Length / Math.Sqrt(square - rise * rise);
            along = Math.Clamp((-a.Place.Dot(side) - slant) / square, 0, 1);
        }

        return a.Distance + along * rise + (a.Place + along * side).Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double Triangle(in Source a, in Source b, in Source c)
    {
        Point normal = (b.Place - a.Place).Cross(c.Place - a.Place);
        double square = normal.Dot(normal);

        // The gradients of the weights of b and c, and that of the distance, within the triangle's plane.
        Point ofB = (c.Place - a.Place).Cross(normal) / square;
        Point ofC = normal.Cross(b.Place - a.Place) / square;
        Point gradient = (b.Distance - a.Distance) * ofB + (c.Distance - a.Distance) * ofC;
        double across = 1 - gradient.Dot(gradient);
        if (across > 0)
        {
            double way = Math.Abs(a.Place.Dot(normal)) / Math.Sqrt(square * across);
            Point start = -way * gradient - a.Place;
            double u = ofB.Dot(start);
            double v = ofC.Dot(start);
            if (u >= 0 && v >= 0 && u + v <= 1)
            {
                return a.Distance + gradient.Dot(start) + way;
            }
        }

        return Math.Min(Segment(a, b), Math.Min(Segment(b, c), Segment(c, a)));
    }
}
