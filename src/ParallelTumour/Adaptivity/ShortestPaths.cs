using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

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
        int[] corners = CornersBeyondZero(forest, distances);
        var around = new Incidence(distances.Length, corners, forest.Dimension + 1);

        // The distances that each vertex has already passed on.
        double[] passed = new double[distances.Length];
        Array.Fill(passed, limit);
        bool isMoving;
        do
        {
            forest.FindShared().Combine(distances, Math.Min);
            isMoving = false;
            for (int vertex = 0; vertex < distances.Length; vertex++)
            {
                if (distances[vertex] < passed[vertex])
                {
                    passed[vertex] = distances[vertex];
                    PassOn(forest, vertex, around[vertex], corners, distances);
                    isMoving = true;
                }
            }
        } while (Team.Any(isMoving));
    }

    /// <summary>Those of the leaves in which a distance can still fall.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] CornersBeyondZero(Forest forest, double[] distances)
    {
        List<int> kept = [];
        foreach (ref Leaf leaf in forest.Leaves)
        {
            ReadOnlySpan<int> corners = leaf.Corners[..(forest.Dimension + 1)];
            double sum = 0;
            foreach (int vertex in corners)
            {
                sum += distances[vertex];
            }

            kept.AddRange(sum > 0 ? corners : []);
        }

        return [.. CollectionsMarshal.AsSpan(kept)];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void PassOn(Forest forest, int from, ReadOnlySpan<int> cells, int[] corners, double[] distances)
    {
        ReadOnlySpan<Vertex> vertices = forest.Vertices;
        int count = forest.Dimension + 1;
        foreach (int cell in cells)
        {
            foreach (int to in corners.AsSpan(cell * count, count))
            {
                if (distances[to] > distances[from])
                {
                    double edge = (vertices[to].Position - vertices[from].Position).Length;
                    distances[to] = double.MinNative(distances[to], distances[from] + edge);
                }
            }
        }
    }
}
