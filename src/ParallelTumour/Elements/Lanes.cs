using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace ParallelTumour.Elements;

/// <summary>
/// The values of eight consecutive rows, with the arithmetic of numbers, so that a vectorised kernel reads like its
/// equation. On a processor with narrower vectors the runtime splits each operation.
/// </summary>
public readonly struct Lanes
{
    public const int Count = 8;

    internal readonly Vector512<double> Vector;

    [MethodImpl(AggressiveInlining)]
    internal Lanes(Vector512<double> vector) => Vector = vector;

    [MethodImpl(AggressiveInlining)]
    public static implicit operator Lanes(double value) => new(Vector512.Create(value));

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator +(Lanes a, Lanes b) => new(a.Vector + b.Vector);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator -(Lanes a, Lanes b) => new(a.Vector - b.Vector);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator -(Lanes a) => new(-a.Vector);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator *(Lanes a, Lanes b) => new(a.Vector * b.Vector);

    [MethodImpl(AggressiveInlining)]
    public static Lanes operator /(Lanes a, Lanes b) => new(a.Vector / b.Vector);

    [MethodImpl(AggressiveInlining)]
    public static Lanes Load(ReadOnlySpan<double> values, int row) =>
        Unchecked.At(ref MemoryMarshal.GetReference(values.Slice(row, Count)), 0);

    [MethodImpl(AggressiveInlining)]
    public static Lanes Abs(Lanes a) => new(Vector512.Abs(a.Vector));

    [MethodImpl(AggressiveInlining)]
    public static Lanes Sqrt(Lanes a) => new(Vector512.Sqrt(a.Vector));

    [MethodImpl(AggressiveInlining)]
    public static Lanes Exp(Lanes a) => new(Vector512.Exp(a.Vector));

    [MethodImpl(AggressiveInlining)]
    public static Lanes Log(Lanes a) => new(Vector512.Log(a.Vector));

    /// <summary>The runtime has no vector form of this one, so it costs eight calls.</summary>
    public static Lanes Atan(Lanes a)
    {
        Span<double> angles = stackalloc double[Count];
        a.Store(angles, 0);
        foreach (ref double angle in angles)
        {
            angle = Math.Atan(angle);
        }

        return Load(angles, 0);
    }

    /// <summary>
    /// Whether any lane is above 0. It lets a kernel skip dear functions where they have nothing to do.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static bool AnyPositive(Lanes a) => Vector512.GreaterThanAny(a.Vector, Vector512<double>.Zero);

    [MethodImpl(AggressiveInlining)]
    public static Lanes Min(Lanes a, Lanes b) => new(Vector512.MinNative(a.Vector, b.Vector));

    [MethodImpl(AggressiveInlining)]
    public static Lanes Max(Lanes a, Lanes b) => new(Vector512.MaxNative(a.Vector, b.Vector));

    /// <summary>
    /// In each lane, <paramref name="yes"/> where <paramref name="test"/> is above 0, and otherwise
    /// <paramref name="no"/>.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    public static Lanes IfPositive(Lanes test, Lanes yes, Lanes no) =>
        new(
            Vector512.ConditionalSelect(
                Vector512.GreaterThan(test.Vector, Vector512<double>.Zero),
                yes.Vector,
                no.Vector
            )
        );

    [MethodImpl(AggressiveInlining)]
    public void Store(Span<double> values, int row) =>
        Unchecked.At(ref MemoryMarshal.GetReference(values.Slice(row, Count)), 0) = this;

    [MethodImpl(AggressiveInlining)]
    public double Sum() => Vector512.Sum(Vector);

    internal static int RoundUp(int rows) => (rows + Count - 1) / Count * Count;

    internal double Largest()
    {
        double largest = Vector[0];
        for (int lane = 1; lane < Count; lane++)
        {
            largest = Math.Max(largest, Vector[lane]);
        }

        return largest;
    }
}
