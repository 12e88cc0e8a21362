using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>
/// The order of a rank's vertices. Kernels take eight at a time, so it decides how much of their work is useful.
/// </summary>
internal static class VertexOrder
{
    // So many vertices are some planes of a rank, whose values stay in the cache.
    private const int Window = 1 << 15;

    /// <summary>Collective. Sorts some vertices of a forest.</summary>
    public static void Sort(Forest forest, int[] vertices)
    {
        // Neighbours then lie near each other in memory, and on a box at constant distances.
        Array.Sort(Array.ConvertAll(vertices, vertex => new SweepKey(forest.Vertices[vertex].Position)), vertices);
        if (forest.Dimension == 3 && Team.Any(IsBisected(forest)))
        {
            GroupByValence(forest, vertices);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static bool IsBisected(Forest forest)
    {
        foreach (ref Leaf leaf in forest.Leaves)
        {
            if (leaf.Level > 0)
            {
                return true;
            }
        }

        return false;
    }

    /// <summary>
    /// Bisecting a box in 3D interleaves lattices: the corners of its cubes, their centres and those of their faces.
    /// The number of cells around a vertex tells them apart, and within each, neighbours are at constant distances
    /// again.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void GroupByValence(Forest forest, int[] vertices)
    {
        int[] cellsAround = new int[forest.Vertices.Length];
        foreach (ref Leaf leaf in forest.Leaves)
        {
            foreach (int vertex in leaf.Corners)
            {
                cellsAround[vertex]++;
            }
        }

        forest.FindShared().Combine(cellsAround, (mine, theirs) => mine + theirs);
        for (int start = 0; start < vertices.Length; start += Window)
        {
            // A stable sort, by counting.
            int[] window = vertices[start..Math.Min(start + Window, vertices.Length)];
            int[] valences = Array.ConvertAll(window, vertex => cellsAround[vertex]);
            int most = valences.Max();
            var withValence = new Incidence(most + 1, valences, 1);
            for (int valence = 0, place = start; valence <= most; valence++)
            {
                foreach (int i in withValence[valence])
                {
                    vertices[place++] = window[i];
                }
            }
        }
    }

    /// <summary>By z, then y, then x.</summary>
    private readonly struct SweepKey(Point point) : IComparable<SweepKey>
    {
        private readonly Point point = point;

        public int CompareTo(SweepKey other) =>
            point.Z != other.point.Z ? (point.Z < other.point.Z ? -1 : 1)
            : point.Y != other.point.Y ? (point.Y < other.point.Y ? -1 : 1)
            : point.X.CompareTo(other.point.X);
    }
}
