using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Elements;

namespace ParallelTumour.Vectors;

/// <summary>Builds a <see cref="SlicedPattern"/> and its values, eight rows at a time.</summary>
/// <param name="length">The length of the vectors that the pattern will fetch from.</param>
internal sealed class SlicedBuilder(int length)
{
    private const int ValuesPerBlock = 1 << 13;

    private readonly List<(int Column, double Value)>[] rows =
    [
        .. Enumerable.Range(0, Lanes.Count).Select(_ => new List<(int, double)>()),
    ];
    private readonly List<int> starts = [0];
    private readonly List<int> heads = [];
    private readonly List<int> scattered = [];
    private readonly List<int> diagonals = [];
    private readonly List<byte> occupied = [];

    // Blocks, because a list that doubles would at its peak take three times the memory of the result.
    private readonly List<double[]> values = [];

    public int Groups => heads.Count;

    /// <summary>Adds to an entry of the open slice.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(int lane, int column, double value)
    {
        foreach (ref var entry in CollectionsMarshal.AsSpan(rows[lane]))
        {
            if (entry.Column == column)
            {
                entry.Value += value;
                return;
            }
        }

        rows[lane].Add((column, value));
    }

    /// <summary>The column in a slot of a closed slice, or -1 if the slot is spare.</summary>
    public int Column(int group, int lane) =>
        (occupied[group] & (1 << lane)) == 0 ? -1
        : heads[group] >= 0 ? heads[group] + lane
        : scattered[~heads[group] + lane];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void CloseSlice()
    {
        int longest = 0;
        int first = heads.Count;
        foreach (var row in rows)
        {
            longest = Math.Max(longest, row.Count);
        }

        // A load is at least twice as cheap as a gather, so some more spare slots are worth having.
        bool regular = FindDiagonals(most: longest + longest / 2);
        for (int group = 0; group < (regular ? diagonals.Count : longest); group++)
        {
            heads.Add(regular ? diagonals[group] : ~scattered.Count);
            occupied.Add(0);
            scattered.AddRange(regular ? [] : [0, 0, 0, 0, 0, 0, 0, 0]);
        }

        while (values.Count * (long)ValuesPerBlock < heads.Count * (long)Lanes.Count)
        {
            values.Add(new double[ValuesPerBlock]);
        }

        for (int lane = 0; lane < Lanes.Count; lane++)
        {
            for (int i = 0; i < rows[lane].Count; i++)
            {
                (int column, double value) = rows[lane][i];
                int group = first + (regular ? diagonals.IndexOf(column - lane) : i);
                int slot = checked(group * Lanes.Count) + lane;
                occupied[group] |= (byte)(1 << lane);
                values[slot / ValuesPerBlock][slot % ValuesPerBlock] = value;
                if (!regular)
                {
                    scattered[~heads[group] + lane] = column;
                }
            }

            rows[lane].Clear();
        }

        starts.Add(heads.Count);
    }

    public (SlicedPattern Pattern, double[] Values) Finish()
    {
        double[] all = GC.AllocateUninitializedArray<double>(heads.Count * Lanes.Count);
        for (int block = 0, start = 0; start < all.Length; block++, start += ValuesPerBlock)
        {
            Array.Copy(values[block], 0, all, start, Math.Min(ValuesPerBlock, all.Length - start));
        }

        return (new SlicedPattern([.. starts], [.. heads], [.. scattered], [.. occupied]), all);
    }

    /// <summary>
    /// Lists the columns at which runs of eight would have to start, and says whether they are few and in range.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool FindDiagonals(int most)
    {
        diagonals.Clear();
        for (int lane = 0; lane < Lanes.Count; lane++)
        {
            foreach ((int column, _) in rows[lane])
            {
                int head = column - lane;
                if (!diagonals.Contains(head))
                {
                    if (head < 0 || head + Lanes.Count > length || diagonals.Count == most)
                    {
                        return false;
                    }

                    diagonals.Add(head);
                }
            }
        }

        return true;
    }
}
