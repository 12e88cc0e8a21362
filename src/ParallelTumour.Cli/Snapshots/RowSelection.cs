using ParallelTumour.Interop.Hdf5;

namespace ParallelTumour.Cli.Snapshots;

/// <summary>
/// Some rows of stored tables, in any order and with repeats. They are read window by window, so the memory follows the
/// selection and not the tables.
/// </summary>
internal sealed class RowSelection
{
    private const int WindowBits = 16;

    private readonly long[] rows;

    // The positions in the selection, sorted by window, and the stretch of those and of the table that each window has.
    private readonly int[] order;
    private readonly List<(int Start, int End, long First, long Last)> windows = [];

    /// <param name="available">The rows that the tables have.</param>
    public RowSelection(long[] rows, long available)
    {
        this.rows = rows;
        int[] ends = new int[(available >> WindowBits) + 2];
        foreach (long row in rows)
        {
            if (row < 0 || row >= available)
            {
                throw new IOException($"a cell names vertex {row}, and the mesh has {available}.");
            }

            ends[(row >> WindowBits) + 1]++;
        }

        for (int window = 1; window < ends.Length; window++)
        {
            ends[window] += ends[window - 1];
        }

        // Filling advances each window's start to its end.
        order = new int[rows.Length];
        for (int i = 0; i < rows.Length; i++)
        {
            order[ends[rows[i] >> WindowBits]++] = i;
        }

        for (int window = 0, start = 0; start < rows.Length; start = ends[window++])
        {
            AddWindow(start, ends[window]);
        }
    }

    /// <summary>The selected rows, one after the other.</summary>
    public double[] Read(StoredTable table)
    {
        int width = table.Width;
        double[] selected = GC.AllocateUninitializedArray<double>(rows.Length * width);
        using Hdf5File file = table.Open();
        foreach ((int start, int end, long first, long last) in windows)
        {
            double[] values = file.Read<double>(table.Name, first, last - first + 1);
            foreach (int i in order.AsSpan(start..end))
            {
                int from = (int)(rows[i] - first) * width;
                for (int column = 0; column < width; column++)
                {
                    selected[i * width + column] = values[from + column];
                }
            }
        }

        return selected;
    }

    private void AddWindow(int start, int end)
    {
        long first = long.MaxValue;
        long last = -1;
        foreach (int i in order.AsSpan(start..end))
        {
            first = Math.Min(first, rows[i]);
            last = Math.Max(last, rows[i]);
        }

        if (last >= 0)
        {
            windows.Add((start, end, first, last));
        }
    }
}
