using System.Runtime.CompilerServices;
using ParallelTumour.Forests;

namespace ParallelTumour.Adaptivity;

/// <summary>
/// The largest cell diameter at each vertex of a forest, kept in one column of its values. New vertices interpolate it.
/// </summary>
internal sealed class SizeField(Forest forest, int column)
{
    // Sizes grow by at most this share of the distance. That leaves a margin of about three cells around what moves.
    private const double Gradation = 0.15;

    /// <summary>Collective. Returns whether anything changed.</summary>
    /// <param name="coarsest">A diameter that no cell exceeds.</param>
    /// <param name="checkRoom">Called before each round of refinement.</param>
    public bool Refine(double coarsest, Action checkRoom)
    {
        double[] distances = new double[forest.Vertices.Length];
        for (int vertex = 0; vertex < distances.Length; vertex++)
        {
            distances[vertex] = forest.Values(vertex)[column] / Gradation;
        }

        ShortestPaths.Spread(forest, distances, coarsest / Gradation);
        for (int vertex = 0; vertex < distances.Length; vertex++)
        {
            forest.Values(vertex)[column] = distances[vertex] * Gradation;
        }

        return Domain.RefineInRounds(forest, (in leaf) => !Allows(leaf, forest.Diameter(leaf)), checkRoom);
    }

    /// <summary>Whether a cell of this diameter is small enough in the leaf's place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Allows(in Leaf leaf, double diameter)
    {
        double size = double.MaxValue;
        foreach (int vertex in leaf.Corners[..(forest.Dimension + 1)])
        {
            size = double.MinNative(size, forest.Values(vertex)[column]);
        }

        return CellSizes.Fits(diameter, size);
    }
}
