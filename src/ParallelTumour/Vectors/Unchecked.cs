using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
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

    /// <summary>The values at eight places, which are listed from <paramref name="places"/> on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes Gather(ref double origin, ref int places) =>
        new(
            Vector512.Create(
                Item(ref origin, ref places, 0),
                Item(ref origin, ref places, 1),
                Item(ref origin, ref places, 2),
                Item(ref origin, ref places, 3),
                Item(ref origin, ref places, 4),
                Item(ref origin, ref places, 5),
                Item(ref origin, ref places, 6),
                Item(ref origin, ref places, 7)
            )
        );

    /// <summary>Adds to the values at eight places, of which some may be the same.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void ScatterAdd(ref double origin, ref int places, Lanes values)
    {
        Item(ref origin, ref places, 0) += values.Vector[0];
        Item(ref origin, ref places, 1) += values.Vector[1];
        Item(ref origin, ref places, 2) += values.Vector[2];
        Item(ref origin, ref places, 3) += values.Vector[3];
        Item(ref origin, ref places, 4) += values.Vector[4];
        Item(ref origin, ref places, 5) += values.Vector[5];
        Item(ref origin, ref places, 6) += values.Vector[6];
        Item(ref origin, ref places, 7) += values.Vector[7];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ref double Item(ref double origin, ref int places, int lane) =>
        ref Unsafe.Add(ref origin, (uint)Unsafe.Add(ref places, lane));
}
