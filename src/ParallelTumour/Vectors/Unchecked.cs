using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Elements;
using ParallelTumour.Interop;

namespace ParallelTumour.Vectors;

/// <summary>For the few kernels in which a bounds check on every load would cost more than the arithmetic.</summary>
internal static class Unchecked
{
    /// <summary>The start of values that have at least this length: a kernel's one check.</summary>
    public static ref double Origin(ReadOnlySpan<double> values, int length) =>
        ref MemoryMarshal.GetReference(values[..length]);

    /// <summary>Eight values of an array that the kernel walks from start to end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref Lanes At(ref double origin, int row) =>
        ref Unsafe.As<double, Lanes>(ref Prefetch.Ahead(ref Unsafe.Add(ref origin, (uint)row)));
}
