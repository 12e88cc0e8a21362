using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Elements;

namespace ParallelTumour.Vectors;

/// <summary>
/// Small dense matrices of one size, such as those of cells, stored for fast products: column by column in strips of
/// eight rows.
/// </summary>
internal sealed class DenseBlocks
{
    // No array may be larger than 2³¹ items, so blocks lie in pages.
    private const int PageShift = 8;
    private const int PageSize = 1 << PageShift;

    private readonly double[][] pages;
    private readonly int rows;
    private readonly int columns;
    private readonly int size;

    public DenseBlocks(int count, int rows, int columns)
    {
        this.rows = rows;
        this.columns = columns;
        size = Lanes.RoundUp(rows) * columns;
        pages = new double[(count + PageSize - 1) / PageSize][];
        for (int page = 0; page < pages.Length; page++)
        {
            pages[page] = GC.AllocateArray<double>(
                Math.Min(PageSize, count - page * PageSize) * size + Lanes.Count,
                pinned: true
            );
        }
    }

    public ref double this[int block, int row, int column] =>
        ref Block(block)[(row / Lanes.Count * columns + column) * Lanes.Count + row % Lanes.Count];

    public void Set(int block, Func<int, int, double> entry)
    {
        for (int row = 0; row < rows; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                this[block, row, column] = entry(row, column);
            }
        }
    }

    /// <summary>
    /// Adds block × x to y, whose length is a multiple of <see cref="Lanes.Count"/>. Short vectors select
    /// the first columns and rows.
    /// </summary>
    public void AddProduct(int block, ReadOnlySpan<double> x, Span<double> y) => Product(block, x, y, adds: true);

    /// <summary>The same, in place of what y held.</summary>
    public void Multiply(int block, ReadOnlySpan<double> x, Span<double> y) => Product(block, x, y, adds: false);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Product(int block, ReadOnlySpan<double> x, Span<double> y, bool adds)
    {
        ReadOnlySpan<Lanes> strips = MemoryMarshal.Cast<double, Lanes>(Block(block));
        Span<Lanes> sums = MemoryMarshal.Cast<double, Lanes>(y);
        for (int strip = 0; strip < sums.Length; strip++)
        {
            // Separate sums let the multiplications overlap.
            ref Lanes entries = ref MemoryMarshal.GetReference(strips.Slice(strip * columns, x.Length));
            ref double factors = ref MemoryMarshal.GetReference(x);
            Lanes a = adds ? sums[strip] : default;
            Lanes b = default;
            Lanes c = default;
            Lanes d = default;
            nint column = 0;
            for (; column + 4 <= x.Length; column += 4)
            {
                a = Add(a, ref entries, ref factors, column);
                b = Add(b, ref entries, ref factors, column + 1);
                c = Add(c, ref entries, ref factors, column + 2);
                d = Add(d, ref entries, ref factors, column + 3);
            }

            for (; column < x.Length; column++)
            {
                b = Add(b, ref entries, ref factors, column);
            }

            sums[strip] = a + b + (c + d);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Lanes Add(Lanes sum, ref Lanes entries, ref double factors, nint column) =>
        Lanes.MultiplyAdd(Unsafe.Add(ref entries, column), Unsafe.Add(ref factors, column), sum);

    /// <summary>A block starts on a cache line, which halves the cost of loading it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<double> Block(int block)
    {
        double[] page = pages[block >> PageShift];
        int aligned = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(page, 0) & 63) / sizeof(double);
        return page.AsSpan(aligned + (block & (PageSize - 1)) * size, size);
    }
}
