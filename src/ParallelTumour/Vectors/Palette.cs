using System.Runtime.CompilerServices;

namespace ParallelTumour.Vectors;

/// <summary>
/// Stores rows of numbers, and gives rows that differ only by round-off one place. The geometry of a box, bisected or
/// not, then takes next to no memory and stays in the cache.
/// </summary>
internal sealed class Palette(int width)
{
    // The round-off in the edges of a box with some thousands of cells to a side.
    private const double RoundOff = 2e-12;

    // Only the last row with each hash is remembered, so a mesh without repeats costs no large table.
    private const int HashBits = 12;

    private readonly int[] places = new int[1 << HashBits];
    private readonly double[] remembered = [.. Enumerable.Repeat(double.NaN, width << HashBits)];
    private readonly BlockList<double> values = new();

    /// <summary>The number of a stored row that equals this one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Add(ReadOnlySpan<double> row)
    {
        uint hash = 0;
        foreach (double value in row)
        {
            hash = (hash + BitConverter.SingleToUInt32Bits((float)value)) * 0x9E3779B1;
            hash ^= hash >> 15;
        }

        hash >>= 32 - HashBits;
        Span<double> known = remembered.AsSpan((int)hash * width, width);
        for (int i = 0; i < known.Length; i++)
        {
            if (!(Math.Abs(row[i] - known[i]) <= RoundOff * Math.Abs(row[i])))
            {
                places[hash] = values.Count / width;
                values.AddRange(row);
                row.CopyTo(known);
                break;
            }
        }

        return places[hash];
    }

    /// <summary>The stored rows, end to end.</summary>
    public double[] ToArray() => values.ToArray();
}
