using System.Runtime.InteropServices;
using System.Text;

namespace ParallelTumour.Interop.Posix;

/// <summary>
/// Standard output or error, without System.Console, which under mpiexec puts terminal escapes into job logs.
/// </summary>
internal sealed partial class StandardStream(int descriptor)
{
    private const int Interrupted = 4;

    public static StandardStream Output { get; } = new(1);

    public static StandardStream Error { get; } = new(2);

    /// <summary>A log that cannot be written is no reason to lose a run, so failures are ignored.</summary>
    public void Write(string text)
    {
        for (ReadOnlySpan<byte> left = Encoding.UTF8.GetBytes(text); !left.IsEmpty; )
        {
            int written = (int)write(descriptor, left, left.Length);
            left =
                written >= 0 ? left[written..]
                : Marshal.GetLastPInvokeError() == Interrupted ? left
                : [];
        }
    }

    [LibraryImport("libc", SetLastError = true)]
    private static partial nint write(int descriptor, ReadOnlySpan<byte> bytes, nint count);
}
