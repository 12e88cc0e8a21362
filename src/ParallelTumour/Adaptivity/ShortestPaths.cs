using System.Runtime.CompilerServices;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Vectors;

namespace ParallelTumour.Adaptivity;

internal static class ShortestPaths
{
    /// <summary>
    /// Collective. Lowers each vertex's distance to that of a neighbour plus the edge between them, for neighbours
    /// nearer than <paramref name="limit"/>, until nothing changes (Bellman and Ford). The result does not depend on
    /// the ranks.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Spread(Forest forest, double[] distances, double limit)
    {
        Four<int>[] cells = CellsBeyondZero(forest, distances);

        // The distances that each vertex has already passed on.
        double[] passed = new double[distances.Length];
        Array.Fill(passed, limit);
        bool[] isDue = new bool[distances.Length];
        while (true)
        {
            forest.FindShared().Combine(distances, Math.Min);
            for (int vertex = 0; vertex < distances.Length; vertex++)
            {
                isDue[vertex] = distances[vertex] < passed[vertex];
                passed[vertex] = isDue[vertex] ? distances[vertex] : passed[vertex];
            }

            if (!Team.Any(isDue.Contains(true)))
            {
                return;
            }

            PassOn(forest, cells, isDue, distances);
        }
    }

    /// <summary>
    /// The corners of the leaves in which a distance can still fall, with the last repeated to fill four.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static Four<int>[] CellsBeyondZero(Forest forest, double[] distances)
    {
        var kept = new BlockList<Four<int>>();
        int dimension = forest.Dimension;
        foreach (ref Leaf leaf in forest.Leaves)
        {
            Four<int> corners = leaf.FourCorners(dimension);
            if (distances[corners[0]] + distances[corners[1]] + distances[corners[2]] + distances[corners[3]] > 0)
            {
                kept.Add(corners);
            }
        }

        return kept.ToArray();
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void PassOn(Forest forest, Four<int>[] cells, bool[] isDue, double[] distances)
    {
        ReadOnlySpan<Vertex> vertices = forest.Vertices;
        foreach (ref Four<int> corners in cells.AsSpan())
        {
            if (isDue[corners[0]] | isDue[corners[1]] | isDue[corners[2]] | isDue[corners[3]])
            {
                Relax(vertices, distances, isDue, corners[0], corners[1]);
                Relax(vertices, distances, isDue, corners[0], corners[2]);
                Relax(vertices, distances, isDue, corners[0], corners[3]);
                Relax(vertices, distances, isDue, corners[1], corners[2]);
                Relax(vertices, distances, isDue, corners[1], corners[3]);
                Relax(vertices, distances, isDue, corners[2], corners[3]);
            }
        }
    }

    /// <summary>Without branches, which would be mispredicted about half of the time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Relax(ReadOnlySpan<Vertex> vertices, double[] distances, bool[] isDue, int a, int b)
    {
        double edge = (vertices[a].Position - vertices[b].Position).Length;
        (double atA, double atB) = (distances[a], distances[b]);
        distances[a] = double.MinNative(atA, atB + edge + Closed[isDue[b] ? 1 : 0]);
        distances[b] = double.MinNative(atB, atA + edge + Closed[isDue[a] ? 1 : 0]);
    }

    private static ReadOnlySpan<double> Closed => [double.PositiveInfinity, 0];
}
