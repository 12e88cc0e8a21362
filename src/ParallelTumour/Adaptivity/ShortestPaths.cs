using ParallelTumour.Interop.Mpi;
using ParallelTumour.Partitioning;

namespace ParallelTumour.Adaptivity;

internal static class ShortestPaths
{
    /// <summary>
    /// Collective. Lowers each vertex's distance to that of a neighbour plus the edge between them, for neighbours
    /// nearer than <paramref name="limit"/>, until nothing changes (Bellman and Ford). The result does not depend on
    /// the ranks.
    /// </summary>
    public static void Spread(Forest forest, double[] distances, double limit)
    {
        // The distances that each vertex has already passed on.
        double[] passed = new double[distances.Length];
        Array.Fill(passed, limit);
        bool[] fresh = new bool[distances.Length];
        while (true)
        {
            forest.FindShared().Combine(distances, Math.Min);
            for (int vertex = 0; vertex < distances.Length; vertex++)
            {
                fresh[vertex] = distances[vertex] < passed[vertex];
                passed[vertex] = fresh[vertex] ? distances[vertex] : passed[vertex];
            }

            if (!Team.Any(fresh.Contains(true)))
            {
                return;
            }

            PassOn(forest, distances, fresh);
        }
    }

    private static void PassOn(Forest forest, double[] distances, bool[] fresh)
    {
        ReadOnlySpan<Vertex> vertices = forest.Vertices;
        foreach (ref Leaf leaf in forest.Leaves)
        {
            ReadOnlySpan<int> corners = leaf.Corners[..(forest.Dimension + 1)];
            foreach (int from in corners)
            {
                foreach (int to in fresh[from] ? corners : [])
                {
                    if (distances[to] > distances[from])
                    {
                        distances[to] = double.MinNative(
                            distances[to],
                            distances[from] + (vertices[to].Position - vertices[from].Position).Length
                        );
                    }
                }
            }
        }
    }
}
