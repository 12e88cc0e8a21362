using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using ParallelTumour.Vectors;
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
    public static Lanes Load(ReadOnlySpan<double> values, int row) => At(values, row);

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
    public static Lanes Min(Lanes a, Lanes b) =>
        new(Vector512.ConditionalSelect(Vector512.LessThan(a.Vector, b.Vector), a.Vector, b.Vector));

    [MethodImpl(AggressiveInlining)]
    public static Lanes Max(Lanes a, Lanes b) =>
        new(Vector512.ConditionalSelect(Vector512.GreaterThan(a.Vector, b.Vector), a.Vector, b.Vector));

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
    public void Store(Span<double> values, int row) => At(values, row) = this;

    [MethodImpl(AggressiveInlining)]
    public double Sum() => Vector512.Sum(Vector);

    public double Largest()
    {
        double largest = Vector[0];
        for (int lane = 1; lane < Count; lane++)
        {
            largest = Math.Max(largest, Vector[lane]);
        }

        return largest;
    }

    /// <summary>a b + c, in one instruction where the processor has it.</summary>
    [MethodImpl(AggressiveInlining)]
    internal static Lanes MultiplyAdd(Lanes a, Lanes b, Lanes c) =>
        Fma.IsSupported ? new(Vector512.FusedMultiplyAdd(a.Vector, b.Vector, c.Vector)) : a * b + c;

    [MethodImpl(AggressiveInlining)]
    internal static Lanes Widen(Vector256<float> values) => new(Vector512.WidenLower(values.ToVector512Unsafe()));

    /// <summary>In single precision, for coefficients whose bytes cost more than their last digits are worth.</summary>
    [MethodImpl(AggressiveInlining)]
    internal static Vector256<float> Narrow(Lanes a) => Vector256.Narrow(a.Vector.GetLower(), a.Vector.GetUpper());

    internal static int RoundUp(int rows) => (rows + Count - 1) / Count * Count;

    // Slice would check as well. But the precompiler cannot see that its failure never returns, and spills every vector
    // around it.
    [MethodImpl(AggressiveInlining)]
    private static ref Lanes At(ReadOnlySpan<double> values, int row)
    {
        if ((ulong)(uint)row + Count > (uint)values.Length)
        {
            ThrowOutside(row);
        }

        return ref Unchecked.At(ref MemoryMarshal.GetReference(values), row);
    }

    private static void ThrowOutside(int row) => throw new ArgumentOutOfRangeException(nameof(row), row, null);
}
