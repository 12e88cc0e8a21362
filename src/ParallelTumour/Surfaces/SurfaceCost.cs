namespace ParallelTumour.Surfaces;

/// <summary>The work on a <see cref="Surface"/> is not shared among the ranks, so it ends their usefulness.</summary>
internal static class SurfaceCost
{
    /// <summary>
    /// The ranks at which a rank's share of the cells costs as much as the surface. That goes with the cells across the
    /// tumour, and the factors are those that docs/scaling.md measures.
    /// </summary>
    public static double BreakEvenRanks(int dimension, double cells) =>
        dimension == 2 ? 0.027 * Math.Sqrt(cells) : 0.033 * Math.Cbrt(cells);
}
