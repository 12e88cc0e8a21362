using System.Runtime.ExceptionServices;
using System.Runtime.InteropServices;

namespace ParallelTumour.Interop.Petsc;

/// <summary>Computes this rank's part of y from its part of x. PETSc owns both, for the length of the call.</summary>
internal delegate void VectorMap(ReadOnlySpan<double> x, Span<double> y);

/// <summary>
/// A <see cref="VectorMap"/> that C can call. An exception cannot cross C, so it is kept and thrown beyond it.
/// </summary>
internal sealed unsafe class Callback : IDisposable
{
    private static ExceptionDispatchInfo? pending;

    private readonly int length;
    private readonly VectorMap map;
    private readonly nint* native = (nint*)NativeMemory.Alloc(2, (nuint)sizeof(nint));

    public Callback(int length, VectorMap map)
    {
        this.length = length;
        this.map = map;
        native[0] = (nint)(delegate* unmanaged<nint, double*, double*, int>)&Invoke;
        native[1] = GCHandle.ToIntPtr(GCHandle.Alloc(this));
    }

    public nint Pointer => (nint)native;

    public static void RethrowPending() => Interlocked.Exchange(ref pending, null)?.Throw();

    public void Dispose()
    {
        GCHandle.FromIntPtr(native[1]).Free();
        NativeMemory.Free(native);
    }

    [UnmanagedCallersOnly]
    private static int Invoke(nint state, double* x, double* y)
    {
        try
        {
            var self = (Callback)GCHandle.FromIntPtr(state).Target!;
            self.map(
                new ReadOnlySpan<double>(x, x == null ? 0 : self.length),
                new Span<double>(y, y == null ? 0 : self.length)
            );
            return 0;
        }
        catch (Exception exception)
        {
            pending = ExceptionDispatchInfo.Capture(exception);
            return 1;
        }
    }
}
