using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using ParallelTumour.Elements;
using ParallelTumour.Vectors;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static ParallelTumour.Elements.Lanes;
using static ParallelTumour.Vectors.Unchecked;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// Two fields, relaxed together at each vertex, which is what lets multigrid treat a fourth-order equation as two of
/// second order. For each slice, the stream has the weights, then the four reactions.
/// </summary>
internal sealed class PairSmoother(Graph graph, double[][] weights, double[][] reactions)
    : Smoother(graph, weights, reactions, PerSlice)
{
    private const int PerSlice = 4;

    // Those of the diagonal blocks. They lie apart, since the first sweep and the defect read only one of the two.
    private readonly Vector256<float>[] inverses = new Vector256<float>[graph.PaddedRows / Count * PerSlice];

    public override long SweepBytes => base.SweepBytes + 32L * inverses.Length;

    protected override double Pack()
    {
        Lanes worst = 0;
        for (int row = 0, at = 0; row < Graph.PaddedRows; row += Count, at += PerSlice)
        {
            (Lanes a, Lanes b, Lanes first, Lanes hasFirst, _) = PackEquation(0, row, at);
            (Lanes d, Lanes c, Lanes second, Lanes hasSecond, at) = PackEquation(1, row, at);
            Stream[at] = Narrow(a);
            Stream[at + 1] = Narrow(b);
            Stream[at + 2] = Narrow(c);
            Stream[at + 3] = Narrow(d);

            // A field that is fixed here, or throughout an aggregate, drops out of the block, and the other is relaxed
            // alone.
            first = IfPositive(hasFirst, first, 1);
            second = IfPositive(hasSecond, second, 1);
            b *= hasSecond;
            c *= hasFirst;

            Lanes ofReactions = IfPositive(hasFirst, a, 1) * IfPositive(hasSecond, d, 1) - b * c;
            Lanes whole = Abs(first * second - b * c);
            worst = Max(worst, IfPositive(whole, whole / Abs(ofReactions), 0));

            first += Over(ToGhosts(0, row), Load(Sizes, row));
            second += Over(ToGhosts(1, row), Load(Sizes, Graph.PaddedRows + row));
            Lanes determinant = first * second - b * c;
            Lanes factor = IfPositive(Abs(determinant) - 1e-35, 1 / determinant, 0);
            Span<Vector256<float>> inverse = inverses.AsSpan(row / Count * PerSlice, PerSlice);
            inverse[0] = Narrow(hasFirst * factor * second);
            inverse[1] = Narrow(-factor * b);
            inverse[2] = Narrow(-factor * c);
            inverse[3] = Narrow(hasSecond * factor * first);
        }

        return Math.Sqrt(worst.Largest());
    }

    public override void Start(double damping, ReadOnlySpan<double> b, Span<double> y)
    {
        int rows = Graph.PaddedRows;
        int stride = y.Length / 2;
        ref double given = ref Origin(b, 2 * rows);
        ref double sizes = ref Origin(Sizes, 2 * rows);
        ref double right = ref Origin(Right, 2 * rows);
        ref double result = ref Origin(y, stride + rows);
        ref Vector256<float> inverse = ref MemoryMarshal.GetArrayDataReference(inverses);
        for (int row = 0; row < rows; row += Count, inverse = ref Unsafe.Add(ref inverse, PerSlice))
        {
            Lanes first = At(ref right, row) = Over(At(ref given, row), At(ref sizes, row));
            Lanes second = At(ref right, rows + row) = Over(At(ref given, rows + row), At(ref sizes, rows + row));
            At(ref result, row) = damping * Product(ref inverse, 0, first, second);
            At(ref result, stride + row) = damping * Product(ref inverse, 1, first, second);
        }
    }

    public override void Sweep(double damping, ReadOnlySpan<double> x, Span<double> y) =>
        Apply<Relaxing>(damping, x, y);

    public override void Defect(ReadOnlySpan<double> x, Span<double> y) => Apply<Measuring>(0, x, y);

    private void Apply<TPass>(double damping, ReadOnlySpan<double> x, Span<double> y)
        where TPass : struct, IPass
    {
        SlicedPattern pattern = Graph.Pattern;
        int rows = Graph.PaddedRows;
        int stride = y.Length / 2;
        Lanes omega = damping;
        ref double one = ref Origin(x, 2 * Graph.Length);
        ref double other = ref Unsafe.Add(ref one, Graph.Length);
        ref double right = ref Origin(Right, 2 * rows);
        ref double sizes = ref Origin(Sizes, 2 * rows);
        ref double result = ref Origin(y, stride + rows);
        ref Vector256<float> next = ref MemoryMarshal.GetArrayDataReference(Stream);
        ref Vector256<float> inverse = ref MemoryMarshal.GetArrayDataReference(inverses);
        for (int row = 0, group = 0; row < rows; row += Count)
        {
            Lanes u = At(ref one, row);
            Lanes v = At(ref other, row);
            Lanes first = At(ref right, row);
            Lanes second = At(ref right, rows + row);
            for (int end = pattern.Groups(row).End; group < end; group++, next = ref Unsafe.Add(ref next, 2))
            {
                (Lanes nearU, Lanes nearV) = pattern.Fetch(group, ref one, ref other);
                first = MultiplyAdd(LeadingEntry(ref next, 0), nearU - u, first);
                second = MultiplyAdd(Entry(ref next, 1), nearV - v, second);
            }

            first -= Product(ref next, 0, u, v);
            second -= Product(ref next, 1, u, v);
            At(ref result, row) = TPass.Relaxes
                ? u + omega * Product(ref inverse, 0, first, second)
                : At(ref sizes, row) * first;
            At(ref result, stride + row) = TPass.Relaxes
                ? v + omega * Product(ref inverse, 1, first, second)
                : At(ref sizes, rows + row) * second;
            next = ref Unsafe.Add(ref next, PerSlice);
            inverse = ref Unsafe.Add(ref inverse, PerSlice);
        }
    }

    /// <summary>One row of a 2 × 2 block, times (u, v).</summary>
    [MethodImpl(AggressiveInlining)]
    private static Lanes Product(ref Vector256<float> block, int row, Lanes u, Lanes v) =>
        MultiplyAdd(LeadingEntry(ref block, 2 * row), u, Entry(ref block, 2 * row + 1) * v);

    /// <summary>
    /// Packs an equation's weights, and gives its other coefficients over its size, and whether it has one.
    /// </summary>
    private (Lanes Own, Lanes Other, Lanes Diagonal, Lanes IsThere, int End) PackEquation(int field, int row, int at)
    {
        Lanes own = Load(Reactions[3 * field], row);
        Lanes other = Load(Reactions[1 + field], row);
        Lanes degree = Graph.Degree(row, Weights[field]);
        Lanes size = IsFree(field, row) * (Abs(own) + Abs(other) + degree);
        size = IfPositive(size - Negligible, size, 0);
        size.Store(Sizes, field * Graph.PaddedRows + row);

        Lanes scale = Over(1, size);
        return (
            scale * own,
            scale * other,
            scale * (own + degree),
            IfPositive(size, 1, 0),
            PackWeights(row, field, scale, at)
        );
    }
}
