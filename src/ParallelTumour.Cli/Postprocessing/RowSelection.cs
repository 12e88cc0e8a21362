using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Hdf5;

namespace ParallelTumour.Cli.Postprocessing;

/// <summary>
/// Some rows of stored tables, asked for in any order and with repeats. Each is read once, window by window, so the
/// memory follows the selection and not the tables.
/// </summary>
internal sealed class RowSelection
{
    private const int WindowBits = 16;
    private const int WindowRows = 1 << WindowBits;

    // The distinct rows, and for each window its stretch of those and of the table.
    private readonly List<long> distinct = [];
    private readonly List<(int Start, int End, long First, long Last)> windows = [];

    /// <param name="available">The rows that the tables have.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public RowSelection(long[] rows, long available)
    {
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
        int[] order = GC.AllocateUninitializedArray<int>(rows.Length);
        for (int i = 0; i < rows.Length; i++)
        {
            order[ends[rows[i] >> WindowBits]++] = i;
        }

        Places = GC.AllocateUninitializedArray<int>(rows.Length);
        int[] counted = new int[WindowRows];
        for (int window = 0, start = 0; start < rows.Length; start = ends[window++])
        {
            AddWindow(rows, order.AsSpan(start..ends[window]), counted);
        }
    }

    /// <summary>Where each row that was asked for lies among those that <see cref="Read"/> gives.</summary>
    public int[] Places { get; }

    /// <summary>The distinct rows, one after the other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] Read(StoredTable table)
    {
        int width = table.Width;
        double[] selected = new double[distinct.Count * width];
        using Hdf5File file = table.Open();
        foreach ((int start, int end, long first, long last) in windows)
        {
            double[] values = file.Read<double>(table.Name, first, last - first + 1);
            for (int place = start; place < end; place++)
            {
                values.AsSpan((int)(distinct[place] - first) * width, width).CopyTo(selected.AsSpan(place * width));
            }
        }

        return selected;
    }

    /// <param name="counted">
    /// For each row of a window, how many distinct rows there were once it was added. Earlier windows left less.
    /// </param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddWindow(long[] rows, ReadOnlySpan<int> asked, int[] counted)
    {
        int start = distinct.Count;
        long first = long.MaxValue;
        long last = -1;
        foreach (int i in asked)
        {
            ref int count = ref counted[rows[i] & (WindowRows - 1)];
            if (count <= start)
            {
                distinct.Add(rows[i]);
                count = distinct.Count;
                first = Math.Min(first, rows[i]);
                last = Math.Max(last, rows[i]);
            }

            Places[i] = count - 1;
        }

        if (last >= 0)
        {
            windows.Add((start, distinct.Count, first, last));
        }
    }
}
