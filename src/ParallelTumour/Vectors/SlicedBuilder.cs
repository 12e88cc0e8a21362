using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Elements;

namespace ParallelTumour.Vectors;

/// <summary>Builds a <see cref="SlicedPattern"/> and its values, eight rows at a time.</summary>
/// <param name="length">The length of the vectors that the pattern will fetch from.</param>
/// <param name="keepsValues">False for a caller that takes them from <see cref="CloseSlice"/>.</param>
internal sealed class SlicedBuilder(int length, bool keepsValues = true)
{
    private readonly List<(int Column, double Value)>[] rows =
    [
        .. Enumerable.Range(0, Lanes.Count).Select(_ => new List<(int, double)>()),
    ];
    private readonly List<int> diagonals = [];
    private readonly List<double> slice = [];
    private readonly List<int> columns = [];
    private readonly BlockList<int> starts = new();
    private readonly BlockList<int> heads = new();
    private readonly BlockList<int> scattered = new();
    private readonly BlockList<byte> occupied = new();
    private readonly BlockList<double> values = new();

    /// <summary>The slots of the closed slices.</summary>
    public int Slots => checked(heads.Count * Lanes.Count);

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

        AddNew(lane, column, value);
    }

    /// <summary>The same, for an entry that the slice does not have yet.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddNew(int lane, int column, double value) => rows[lane].Add((column, value));

    /// <summary>Returns the values in the slice's slots, which last until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ReadOnlySpan<double> CloseSlice()
    {
        int longest = 0;
        foreach (var row in rows)
        {
            longest = Math.Max(longest, row.Count);
        }

        // A load is several times cheaper than a gather, so more spare slots are worth having.
        bool regular = FindDiagonals(most: 2 * longest + longest / 2);
        int groups = regular ? diagonals.Count : longest;
        Span<double> slots = Zeros(slice, groups * Lanes.Count);
        Span<int> places = Zeros(columns, slots.Length + groups);
        Span<int> lanesOf = places[slots.Length..];
        for (int lane = 0; lane < Lanes.Count; lane++)
        {
            ReadOnlySpan<(int Column, double Value)> row = CollectionsMarshal.AsSpan(rows[lane]);
            for (int i = 0; i < row.Length; i++)
            {
                int group = regular ? DiagonalAt(row[i].Column - lane, likely: i) : i;
                lanesOf[group] |= 1 << lane;
                (places[group * Lanes.Count + lane], slots[group * Lanes.Count + lane]) = row[i];
            }

            rows[lane].Clear();
        }

        starts.Add(heads.Count);
        for (int group = 0; group < groups; group++)
        {
            heads.Add(regular ? diagonals[group] : ~(scattered.Count + group * Lanes.Count));
            occupied.Add((byte)lanesOf[group]);
        }

        scattered.AddRange(regular ? [] : places[..slots.Length]);
        values.AddRange(keepsValues ? slots : []);
        return slots;
    }

    public (SlicedPattern Pattern, double[] Values) Finish()
    {
        starts.Add(Slots / Lanes.Count);
        var pattern = new SlicedPattern(starts.ToArray(), heads.ToArray(), scattered.ToArray(), occupied.ToArray());
        return (pattern, values.ToArray());
    }

    private static Span<T> Zeros<T>(List<T> room, int count)
    {
        CollectionsMarshal.SetCount(room, count);
        Span<T> zeros = CollectionsMarshal.AsSpan(room);
        zeros.Clear();
        return zeros;
    }

    /// <summary>The place of a column among the diagonals, or -1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int DiagonalAt(int head, int likely) =>
        likely < diagonals.Count && diagonals[likely] == head ? likely : diagonals.IndexOf(head);

    /// <summary>
    /// Lists the columns at which runs of eight would have to start, and says whether they are few and in range.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool FindDiagonals(int most)
    {
        diagonals.Clear();
        for (int lane = 0; lane < Lanes.Count; lane++)
        {
            ReadOnlySpan<(int Column, double)> row = CollectionsMarshal.AsSpan(rows[lane]);
            for (int i = 0; i < row.Length; i++)
            {
                int head = row[i].Column - lane;
                if (DiagonalAt(head, likely: i) < 0)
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
