using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>Puts neighbouring cells near each other in memory, which a mesh generator does not.</summary>
internal static class CellOrder
{
    private const int Bits = 21;

    /// <summary>
    /// Sorts this rank's leaves along a Z-shaped curve through their centres (Morton), and returns the forest.
    /// </summary>
    public static Forest AlongCurve(Forest forest)
    {
        Point[] centres = [.. forest.LeafList.Select(leaf => forest.Geometry(leaf).Centre)];
        if (centres.Length > 1)
        {
            Point lower = centres.Aggregate(Point.Min);
            double scale = ((1 << Bits) - 1) / (centres.Aggregate(Point.Max) - lower).Length;
            Array.ConvertAll(centres, centre => Interleave(scale * (centre - lower))).AsSpan().Sort(forest.Leaves);
        }

        return forest;
    }

    private static long Interleave(Point place)
    {
        long key = 0;
        for (int bit = Bits - 1; bit >= 0; bit--)
        {
            key =
                (key << 3)
                | ((((long)place.Z >> bit) & 1) << 2)
                | ((((long)place.Y >> bit) & 1) << 1)
                | (((long)place.X >> bit) & 1);
        }

        return key;
    }
}
