using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace ParallelTumour.Interop;

/// <summary>
/// A hint to the processor, whose own prefetcher falls behind a kernel that streams a dozen arrays at once.
/// </summary>
internal static class Prefetch
{
    private const int Distance = 4096;

    /// <summary>
    /// Returns the same place, and asks for the memory a page further on. The hint is harmless past an array's end.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe ref T Ahead<T>(ref T place)
        where T : unmanaged
    {
        if (Sse.IsSupported)
        {
            Sse.Prefetch1((byte*)Unsafe.AsPointer(ref place) + Distance);
        }

        return ref place;
    }
}
