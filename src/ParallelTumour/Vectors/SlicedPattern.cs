using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Elements;
using ParallelTumour.Interop;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace ParallelTumour.Vectors;

/// <summary>
/// A sparsity pattern laid out for vectors (sliced ELLPACK). Eight rows form a slice, whose entries are stored in
/// groups with one slot for each row; spare slots hold zeros. Where the rows have their entries at the same distances,
/// as on a box, a group's columns are consecutive: they need no storage, and one load fetches their values.
/// </summary>
internal sealed class SlicedPattern(int[] starts, int[] heads, int[] scattered, byte[] occupied)
{
    public int Slots => heads.Length * Lanes.Count;

    /// <summary>Whether over nine tenths of the groups have consecutive columns.</summary>
    public bool IsMostlyRegular => 10L * scattered.Length < Slots;

    /// <summary>The bytes that a pass over the pattern reads.</summary>
    public long Bytes => 4L * (starts.Length + heads.Length + scattered.Length);

    /// <summary>The groups of the slice that holds this row.</summary>
    [MethodImpl(AggressiveInlining)]
    public (int First, int End) Groups(int row) => (starts[row >> 3], starts[(row >> 3) + 1]);

    /// <summary>
    /// The values at a group's columns. Unchecked: the caller makes sure that x is as long as the builder was told.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public Lanes Fetch(int group, ref double x)
    {
        int head = Head(group);
        return head >= 0 ? Unchecked.At(ref x, head) : Gather(~head, ref x);
    }

    /// <summary>The same for two fields at once.</summary>
    [MethodImpl(AggressiveInlining)]
    public (Lanes, Lanes) Fetch(int group, ref double x, ref double y)
    {
        int head = Head(group);
        return head >= 0
            ? (Unchecked.At(ref x, head), Unchecked.At(ref y, head))
            : (Gather(~head, ref x), Gather(~head, ref y));
    }

    /// <summary>The same for three fields at once.</summary>
    [MethodImpl(AggressiveInlining)]
    public (Lanes, Lanes, Lanes) Fetch(int group, ref double x, ref double y, ref double z)
    {
        int head = Head(group);
        return head >= 0
            ? (Unchecked.At(ref x, head), Unchecked.At(ref y, head), Unchecked.At(ref z, head))
            : (Gather(~head, ref x), Gather(~head, ref y), Gather(~head, ref z));
    }

    /// <summary>Adds values, which are 0 in empty slots, at a group's columns.</summary>
    [MethodImpl(AggressiveInlining)]
    public void Scatter(int group, Lanes values, Span<double> x)
    {
        if (Head(group) is >= 0 and var head)
        {
            (Lanes.Load(x, head) + values).Store(x, head);
            return;
        }

        for (int lane = 0; lane < Lanes.Count; lane++)
        {
            x[Column(group, lane)] += values.Vector[lane];
        }
    }

    /// <summary>The entries of one row, for code that need not be vectorised.</summary>
    [MethodImpl(AggressiveInlining)]
    public RowEntries Row(int row) => new(this, row & 7, Groups(row));

    /// <summary>The columns beyond the rows that have an entry, in rising order.</summary>
    public IEnumerable<int> ColumnsFrom(int rows, int columns)
    {
        bool[] isUsed = new bool[columns - rows];
        for (int group = 0; group < heads.Length && columns > rows; group++)
        {
            for (int lane = 0; lane < Lanes.Count && (long)(uint)heads[group] + Lanes.Count > rows; lane++)
            {
                if (IsOccupied(group, lane) && Column(group, lane) is var column && column >= rows)
                {
                    isUsed[column - rows] = true;
                }
            }
        }

        return Enumerable.Range(rows, isUsed.Length).Where(column => isUsed[column - rows]);
    }

    /// <summary>The slot of an entry that the pattern has.</summary>
    public int SlotOf(int row, int column)
    {
        foreach ((int slot, int other) in Row(row))
        {
            if (other == column)
            {
                return slot;
            }
        }

        throw new ArgumentOutOfRangeException(nameof(column));
    }

    [MethodImpl(AggressiveInlining)]
    private int Head(int group) => Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(heads), (uint)group);

    [MethodImpl(AggressiveInlining)]
    private Lanes Gather(int first, ref double x) =>
        Unchecked.Gather(
            ref x,
            ref Prefetch.Ahead(ref Unsafe.Add(ref MemoryMarshal.GetArrayDataReference(scattered), (uint)first))
        );

    [MethodImpl(AggressiveInlining)]
    private bool IsOccupied(int group, int lane) => (occupied[group] & (1 << lane)) != 0;

    [MethodImpl(AggressiveInlining)]
    private int Column(int group, int lane) =>
        heads[group] is >= 0 and var head ? head + lane : scattered[~heads[group] + lane];

    public struct RowEntries(SlicedPattern pattern, int lane, (int First, int End) groups)
    {
        private int group = groups.First - 1;

        public readonly (int Slot, int Column) Current
        {
            [MethodImpl(AggressiveInlining)]
            get => (group * Lanes.Count + lane, pattern.Column(group, lane));
        }

        public readonly RowEntries GetEnumerator() => this;

        [MethodImpl(AggressiveInlining)]
        public bool MoveNext()
        {
            while (++group < groups.End && !pattern.IsOccupied(group, lane)) { }

            return group < groups.End;
        }
    }
}
