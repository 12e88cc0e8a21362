using System.Runtime.CompilerServices;

namespace ParallelTumour.Meshes;

/// <summary>The cells around each vertex.</summary>
internal sealed class Incidence
{
    private readonly int[] starts;
    private readonly int[] cells;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Incidence(int vertices, int[] corners, int cornersPerCell)
    {
        starts = new int[vertices + 2];
        foreach (int vertex in corners)
        {
            starts[vertex + 2]++;
        }

        for (int i = 2; i < starts.Length; i++)
        {
            starts[i] += starts[i - 1];
        }

        // Filling advances each start to its end, which is the next vertex's start.
        cells = new int[corners.Length];
        for (int cell = 0, i = 0; i < corners.Length; cell++)
        {
            for (int end = i + cornersPerCell; i < end; i++)
            {
                cells[starts[corners[i] + 1]++] = cell;
            }
        }
    }

    public ReadOnlySpan<int> this[int vertex] => cells.AsSpan(starts[vertex], starts[vertex + 1] - starts[vertex]);
}
