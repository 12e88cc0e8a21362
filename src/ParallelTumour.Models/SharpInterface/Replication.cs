using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Surfaces;

namespace ParallelTumour.Models.SharpInterface;

/// <summary>
/// Keeps the ranks' copies of the boundary the same to the bit, since they decide from it which collective calls to
/// make. Unlike processors round functions and fused operations differently, and these enter the boundary's moves. So
/// all ranks take rank 0's moves. What they do with them uses only + − × ÷ and roots, which IEEE 754 fixes exactly.
/// </summary>
internal static class Replication
{
    /// <summary>Collective. Gives every rank rank 0's values, by a sum to which the others add nothing.</summary>
    public static void Share<T>(Span<T> values)
        where T : unmanaged
    {
        Span<double> numbers = MemoryMarshal.Cast<T, double>(values);
        if (!Team.IsRoot)
        {
            numbers.Clear();
        }

        Team.Sum(numbers);
    }

    /// <summary>
    /// Collective. Should the copies differ all the same, ends the run on every rank before one can hang.
    /// </summary>
    public static void Check(Surface boundary)
    {
        if (Team.Size == 1)
        {
            return;
        }

        long hash = boundary.Corners.Length;
        foreach (long bits in MemoryMarshal.Cast<Point, long>(boundary.Points))
        {
            hash = unchecked((long.RotateLeft(hash, 23) ^ bits) * 0x2545F4914F6CDD1D);
        }

        Span<long> extremes = [hash, ~hash];
        Team.Max(extremes);
        if (extremes[0] != ~extremes[1])
        {
            throw new SolverException(
                "the ranks' copies of the boundary differ, which points to a faulty node or to unlike "
                    + "builds of the program"
            );
        }
    }
}
