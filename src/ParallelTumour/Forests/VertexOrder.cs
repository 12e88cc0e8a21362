using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>
/// The order of a rank's vertices. Kernels take eight at a time, so it decides how much of their work is useful.
/// </summary>
internal static class VertexOrder
{
    // So many vertices along the curve are still a compact lump, whose neighbours stay in the cache.
    private const int Window = 256;

    /// <summary>Collective. Sorts some vertices of a forest.</summary>
    public static void Sort(Forest forest, int[] vertices)
    {
        Point[] positions = Array.ConvertAll(vertices, vertex => forest.Vertices[vertex].Position);
        if (forest.Dimension == 3 && Team.Any(IsBisected(forest)))
        {
            Array.Sort(MortonCurve.Places(positions), vertices);
            GroupByValence(forest, vertices);
        }
        else
        {
            // Neighbours then lie near each other in memory, and on a box at constant distances.
            Array.Sort(Array.ConvertAll(positions, position => new SweepKey(position)), vertices);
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
    /// Bisection in 3D gives a vertex from 6 to 26 neighbours, and eight rows take as long as the longest of them. Like
    /// vertices are seldom neighbours, too, so a sweep in place is nearly one of Gauss and Seidel.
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
        Span<int> keys = new int[Window];
        for (int start = 0; start < vertices.Length; start += Window)
        {
            Span<int> lump = vertices.AsSpan(start, Math.Min(Window, vertices.Length - start));
            for (int i = 0; i < lump.Length; i++)
            {
                keys[i] = cellsAround[lump[i]] * Window + i;
            }

            keys[..lump.Length].Sort(lump);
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
