using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using ParallelTumour.Elements;
using ParallelTumour.Interop;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static ParallelTumour.Elements.Unchecked;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// One or two diffusing fields with their reactions, and Jacobi's method for them. Two fields are relaxed together at
/// each vertex, which is what lets multigrid treat a fourth-order equation as two of second order. In every span, the
/// fields lie end to end.
/// </summary>
/// <remarks>
/// Sweeps are bound by memory, so they read the operator from one stream in single precision. The vectors stay in
/// double precision and the flux is formed from differences, so the rounding only perturbs the coefficients, which a
/// preconditioner does not mind.
/// </remarks>
/// <param name="Weights">The edge weights of each field's diffusion.</param>
/// <param name="Reactions">The coefficients of the reactions, by equation and then field.</param>
internal sealed record Smoother(Graph Graph, double[][] Weights, double[][] Reactions)
{
    // For each slice: the weights of each group, then the reactions.
    private readonly Vector256<float>[] stream = new Vector256<float>[
        (Weights.Length * (long)Graph.Pattern.Slots + Reactions.Length * (long)Graph.PaddedRows) / Lanes.Count
    ];

    // For each slice: the inverse of the diagonal block, laid out like the reactions. It is zero at fixed rows.
    private readonly Vector256<float>[] inverses = new Vector256<float>[
        Reactions.Length * (Graph.PaddedRows / Lanes.Count)
    ];

    /// <summary>What a pass makes of the defect.</summary>
    private interface IPass
    {
        static abstract bool Relaxes { get; }
    }

    public int Fields => Weights.Length;

    /// <summary>
    /// For each field, 1 where its unknowns are free and 0 where they are fixed; null if this rank sees none fixed.
    /// </summary>
    public double[]?[] Free { get; } = new double[Weights.Length][];

    /// <summary>The bytes that a sweep must move: the operator, and three vectors.</summary>
    public long SweepBytes =>
        Graph.Pattern.Bytes + 32L * (stream.Length + inverses.Length) + 24L * Fields * Graph.PaddedRows;

    /// <summary>
    /// Follows a change of the coefficients. Returns how far diffusion outweighs reaction in this rank's worst row.
    /// </summary>
    public double Refresh() => Fields == 1 ? RefreshSingle() : Math.Sqrt(RefreshPair());

    /// <summary>A sweep from zero: y = ω D⁻¹ b.</summary>
    public void Start(double damping, ReadOnlySpan<double> b, Span<double> y)
    {
        int rows = Graph.PaddedRows;
        int stride = y.Length / Fields;
        bool pair = Fields == 2;
        ref double right = ref Origin(b, Fields * rows);
        ref double result = ref Origin(y, Fields * rows);
        ref Vector256<float> inverse = ref MemoryMarshal.GetArrayDataReference(inverses);
        for (int row = 0; row < rows; row += Lanes.Count)
        {
            Lanes first = damping * At(ref right, row);
            Lanes second = pair ? damping * At(ref right, rows + row) : 0;
            if (pair)
            {
                At(ref result, row) = Entry(ref inverse, row / 2) * first + Entry(ref inverse, row / 2 + 1) * second;
                At(ref result, stride + row) =
                    Entry(ref inverse, row / 2 + 2) * first + Entry(ref inverse, row / 2 + 3) * second;
            }
            else
            {
                At(ref result, row) = Entry(ref inverse, row / Lanes.Count) * first;
            }
        }
    }

    /// <summary>y = x + ω D⁻¹ (b - A x). The ghosts of x must be up to date.</summary>
    public void Sweep(double damping, ReadOnlySpan<double> b, ReadOnlySpan<double> x, Span<double> y) =>
        Pass<Relaxing>(damping, b, x, y);

    /// <summary>y = b - A x at the free rows, and zero at the others.</summary>
    public void Defect(ReadOnlySpan<double> b, ReadOnlySpan<double> x, Span<double> y)
    {
        Pass<Measuring>(0, b, x, y);
        for (int field = 0; field < Fields; field++)
        {
            if (Free[field] is { } free)
            {
                Span<double> part = y.Slice(field * (y.Length / Fields), Graph.PaddedRows);
                TensorPrimitives.Multiply(part, free.AsSpan(0, part.Length), part);
            }
        }
    }

    [MethodImpl(AggressiveInlining)]
    private static Lanes Entry(ref Vector256<float> entries, int index) =>
        new(Vector512.WidenLower(Prefetch.Ahead(ref Unsafe.Add(ref entries, (uint)index)).ToVector512Unsafe()));

    [MethodImpl(AggressiveInlining)]
    private static Vector256<float> Narrow(Lanes values) => Vector512.Narrow(values.Vector, values.Vector).GetLower();

    private void Pass<TPass>(double damping, ReadOnlySpan<double> b, ReadOnlySpan<double> x, Span<double> y)
        where TPass : struct, IPass
    {
        ref double right = ref Origin(b, Fields * Graph.PaddedRows);
        ref double now = ref Origin(x, Fields * Graph.Length);
        ref double result = ref Origin(y, Fields * Graph.PaddedRows);
        if (Fields == 1)
        {
            PassSingle<TPass>(damping, ref right, ref now, ref result);
        }
        else
        {
            PassPair<TPass>(damping, ref right, ref now, ref result, y.Length / 2);
        }
    }

    private void PassSingle<TPass>(Lanes damping, ref double b, ref double x, ref double y)
        where TPass : struct, IPass
    {
        SlicedPattern pattern = Graph.Pattern;
        int rows = Graph.PaddedRows;
        ref Vector256<float> next = ref MemoryMarshal.GetArrayDataReference(stream);
        ref Vector256<float> inverse = ref MemoryMarshal.GetArrayDataReference(inverses);
        for (
            int row = 0, group = 0;
            row < rows;
            row += Lanes.Count, next = ref Unsafe.Add(ref next, 1), inverse = ref Unsafe.Add(ref inverse, 1)
        )
        {
            Lanes own = At(ref x, row);
            Lanes defect = At(ref b, row);
            for (int end = pattern.Groups(row).End; group < end; group++, next = ref Unsafe.Add(ref next, 1))
            {
                defect += Entry(ref next, 0) * (pattern.Fetch(group, ref x) - own);
            }

            defect -= Entry(ref next, 0) * own;
            At(ref y, row) = TPass.Relaxes ? own + damping * Entry(ref inverse, 0) * defect : defect;
        }
    }

    private void PassPair<TPass>(Lanes damping, ref double b, ref double x, ref double y, int stride)
        where TPass : struct, IPass
    {
        SlicedPattern pattern = Graph.Pattern;
        int rows = Graph.PaddedRows;
        ref Vector256<float> next = ref MemoryMarshal.GetArrayDataReference(stream);
        ref Vector256<float> inverse = ref MemoryMarshal.GetArrayDataReference(inverses);
        ref double other = ref Unsafe.Add(ref x, Graph.Length);
        for (
            int row = 0, group = 0;
            row < rows;
            row += Lanes.Count, next = ref Unsafe.Add(ref next, 4), inverse = ref Unsafe.Add(ref inverse, 4)
        )
        {
            Lanes u = At(ref x, row);
            Lanes v = At(ref other, row);
            Lanes first = At(ref b, row);
            Lanes second = At(ref b, rows + row);
            for (int end = pattern.Groups(row).End; group < end; group++, next = ref Unsafe.Add(ref next, 2))
            {
                first += Entry(ref next, 0) * (pattern.Fetch(group, ref x) - u);
                second += Entry(ref next, 1) * (pattern.Fetch(group, ref other) - v);
            }

            first -= Entry(ref next, 0) * u + Entry(ref next, 1) * v;
            second -= Entry(ref next, 2) * u + Entry(ref next, 3) * v;
            At(ref y, row) = TPass.Relaxes
                ? u + damping * (Entry(ref inverse, 0) * first + Entry(ref inverse, 1) * second)
                : first;
            At(ref y, stride + row) = TPass.Relaxes
                ? v + damping * (Entry(ref inverse, 2) * first + Entry(ref inverse, 3) * second)
                : second;
        }
    }

    private double RefreshSingle()
    {
        Lanes worst = 0;
        for (int row = 0, at = 0; row < Graph.PaddedRows; row += Lanes.Count, at++)
        {
            Lanes a = Lanes.Load(Reactions[0], row);
            Lanes diagonal = a + PackWeights(row, 0, at, out at);
            Lanes inverse = Lanes.IfPositive(Lanes.Abs(diagonal) * IsFree(0, row), 1 / diagonal, 0);
            stream[at] = Narrow(a);
            inverses[row / Lanes.Count] = Narrow(inverse);
            worst = Lanes.Max(worst, Lanes.IfPositive(inverse, diagonal / Lanes.Abs(a), 0));
        }

        return worst.Largest();
    }

    private double RefreshPair()
    {
        Lanes worst = 0;
        for (int row = 0, at = 0; row < Graph.PaddedRows; row += Lanes.Count, at += 4)
        {
            Lanes a = Lanes.Load(Reactions[0], row);
            Lanes b = Lanes.Load(Reactions[1], row);
            Lanes c = Lanes.Load(Reactions[2], row);
            Lanes d = Lanes.Load(Reactions[3], row);
            Lanes second = d + PackWeights(row, 1, at + 1, out _);
            Lanes first = a + PackWeights(row, 0, at, out at);
            stream[at] = Narrow(a);
            stream[at + 1] = Narrow(b);
            stream[at + 2] = Narrow(c);
            stream[at + 3] = Narrow(d);

            // A field that is fixed here, or throughout an aggregate, drops out of the block, and the other is relaxed
            // alone.
            Lanes coupling = Lanes.Abs(b) + Lanes.Abs(c);
            Lanes hasFirst = Lanes.IfPositive(Lanes.Abs(first) + coupling, IsFree(0, row), 0);
            Lanes hasSecond = Lanes.IfPositive(Lanes.Abs(second) + coupling, IsFree(1, row), 0);
            first = Lanes.IfPositive(hasFirst, first, 1);
            second = Lanes.IfPositive(hasSecond, second, 1);
            b *= hasFirst * hasSecond;
            c *= hasFirst * hasSecond;

            Lanes determinant = first * second - b * c;
            Lanes factor = Lanes.IfPositive(Lanes.Abs(determinant), 1 / determinant, 0);
            inverses[row / 2] = Narrow(hasFirst * factor * second);
            inverses[row / 2 + 1] = Narrow(-factor * b);
            inverses[row / 2 + 2] = Narrow(-factor * c);
            inverses[row / 2 + 3] = Narrow(hasSecond * factor * first);
            Lanes reactions = Lanes.IfPositive(hasFirst, a, 1) * Lanes.IfPositive(hasSecond, d, 1) - b * c;
            worst = Lanes.Max(worst, Lanes.IfPositive(Lanes.Abs(factor), Lanes.Abs(determinant / reactions), 0));
        }

        return worst.Largest();
    }

    /// <summary>
    /// Returns the sum of the weights' sizes. As the diagonal, that keeps Jacobi's method stable where some are
    /// negative.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    private Lanes PackWeights(int row, int field, int at, out int after)
    {
        double[] weights = Weights[field];
        int fields = Fields;
        Lanes sum = 0;
        for ((int group, int end) = Graph.Pattern.Groups(row); group < end; group++, at += fields)
        {
            Lanes weight = Lanes.Load(weights, group * Lanes.Count);
            stream[at] = Narrow(weight);
            sum = sum + Lanes.Abs(weight);
        }

        after = at;
        return sum;
    }

    [MethodImpl(AggressiveInlining)]
    private Lanes IsFree(int field, int row) => Free[field] is { } free ? Lanes.Load(free, row) : 1;

    private struct Relaxing : IPass
    {
        public static bool Relaxes => true;
    }

    private struct Measuring : IPass
    {
        public static bool Relaxes => false;
    }
}
