namespace ParallelTumour.Expressions;

/// <summary>
/// A smooth random field of mean 0 and variance 1: independent values on the unit lattice, blended by cubic B-splines.
/// A value comes from a hash of its place, so the field is the same on any mesh and rank.
/// </summary>
internal static class Noise
{
    /// <summary>A bound that no value passes in practice.</summary>
    public const double Largest = 10;

    public static double At(double x, double y, double z, double seed)
    {
        double sum = 0;
        double squares = 0;
        for (int corner = 0; corner < 64; corner++)
        {
            double i = Math.Floor(x) + (corner & 3) - 1;
            double j = Math.Floor(y) + (corner >> 2 & 3) - 1;
            double k = Math.Floor(z) + (corner >> 4) - 1;
            double weight = Spline(x - i) * Spline(y - j) * Spline(z - k);
            sum += weight * Draw(Mix(Mix(Mix(Mix(0, seed), i), j), k));
            squares += weight * weight;
        }

        return sum / Math.Sqrt(squares);
    }

    private static double Spline(double distance)
    {
        double far = 2 - Math.Abs(distance);
        double near = Math.Max(far - 1, 0);
        return far * far * far - 4 * near * near * near;
    }

    /// <summary>The finaliser of SplitMix64. Adding 0 makes -0 the same place as 0.</summary>
    private static ulong Mix(ulong hash, double value)
    {
        hash += BitConverter.DoubleToUInt64Bits(value + 0.0) + 0x9e3779b97f4a7c15;
        hash = (hash ^ hash >> 30) * 0xbf58476d1ce4e5b9;
        hash = (hash ^ hash >> 27) * 0x94d049bb133111eb;
        return hash ^ hash >> 31;
    }

    /// <summary>The sum of four uniform values, which is nearly normal.</summary>
    private static double Draw(ulong hash) =>
        (((hash & 0xffff) + (hash >> 16 & 0xffff) + (hash >> 32 & 0xffff) + (hash >> 48)) / 65535.0 - 2) * Math.Sqrt(3);
}
