using System.Runtime.CompilerServices;

namespace ParallelTumour.Vectors;

/// <summary>
/// Collects an array of unknown length. A list that doubles would at its peak take three times the memory of the
/// result.
/// </summary>
internal sealed class BlockList<T>
    where T : unmanaged
{
    private const int PerBlock = 1 << 12;

    private readonly List<T[]> blocks = [];
    private T[] last = [];
    private int used;

    public int Count => checked((blocks.Count - 1) * last.Length + used);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(T item)
    {
        if (used == last.Length)
        {
            Grow();
        }

        last[used++] = item;
    }

    public void AddRange(ReadOnlySpan<T> items)
    {
        while (items.Length > 0)
        {
            if (used == last.Length)
            {
                Grow();
            }

            int taken = Math.Min(items.Length, last.Length - used);
            items[..taken].CopyTo(last.AsSpan(used));
            items = items[taken..];
            used += taken;
        }
    }

    public T[] ToArray()
    {
        T[] all = GC.AllocateUninitializedArray<T>(Count);
        for (int block = 0, start = 0; block < blocks.Count; block++, start += PerBlock)
        {
            Array.Copy(blocks[block], 0, all, start, Math.Min(PerBlock, all.Length - start));
        }

        return all;
    }

    private void Grow()
    {
        blocks.Add(last = GC.AllocateUninitializedArray<T>(PerBlock));
        used = 0;
    }
}
