using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>A Z-shaped curve through space. Points that are near each other along it are near in space too.</summary>
internal static class MortonCurve
{
    private const int Bits = 21;

    /// <summary>How far along the curve each point lies.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static long[] Places(Point[] points)
    {
        Point lower = points.FirstOrDefault();
        Point upper = lower;
        foreach (Point point in points)
        {
            lower = Point.Min(lower, point);
            upper = Point.Max(upper, point);
        }

        double scale = ((1 << Bits) - 1) / (upper - lower).Length;
        long[] places = new long[points.Length];
        for (int i = 0; i < places.Length; i++)
        {
            Point at = scale * (points[i] - lower);
            places[i] = (Spread((long)at.Z) << 2) | (Spread((long)at.Y) << 1) | Spread((long)at.X);
        }

        return places;
    }

    /// <summary>Moves bit i to bit 3i.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static long Spread(long bits)
    {
        bits = (bits | (bits << 32)) & 0x001F00000000FFFF;
        bits = (bits | (bits << 16)) & 0x001F0000FF0000FF;
        bits = (bits | (bits << 8)) & 0x100F00F00F00F00F;
        bits = (bits | (bits << 4)) & 0x10C30C30C30C30C3;
        return (bits | (bits << 2)) & 0x1249249249249249;
    }
}
