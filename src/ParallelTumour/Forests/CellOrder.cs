namespace ParallelTumour.Forests;

/// <summary>Puts neighbouring cells near each other in memory, which a mesh generator does not.</summary>
internal static class CellOrder
{
    /// <summary>Sorts this rank's leaves along a curve through their centres, and returns the forest.</summary>
    public static Forest AlongCurve(Forest forest)
    {
        long[] places = MortonCurve.Places([.. forest.LeafList.Select(leaf => forest.Geometry(leaf).Centre)]);
        places.AsSpan().Sort(forest.Leaves);
        return forest;
    }
}
