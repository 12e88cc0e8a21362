using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using ParallelTumour.Elements;
using ParallelTumour.Vectors;
using static ParallelTumour.Elements.Lanes;
using static ParallelTumour.Vectors.Unchecked;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// One field. A row's size is its diagonal. For each slice, the stream has the weights, then the reaction.
/// </summary>
internal sealed class SingleSmoother(Graph graph, double[][] weights, double[][] reactions)
    : Smoother(graph, weights, reactions, perSlice: 1)
{
    // Slices whose rows are all fixed, such as those outside a tumour, are not in the stream.
    private readonly bool[] isFixed = new bool[graph.PaddedRows / Count];

    protected override double Pack()
    {
        Lanes worst = 0;
        for (int row = 0, at = 0; row < Graph.PaddedRows; row += Count)
        {
            isFixed[row / Count] = !AnyPositive(IsFree(0, row));
            if (isFixed[row / Count])
            {
                default(Lanes).Store(Sizes, row);
                continue;
            }

            // The sum of the weights' sizes keeps Jacobi's method stable where some are negative.
            Lanes reaction = Load(Reactions[0], row);
            Lanes degree = Graph.Degree(row, Weights[0]);
            Lanes diagonal = IsFree(0, row) * (reaction + degree + ToGhosts(0, row));
            diagonal = IfPositive(Abs(diagonal) - Negligible - 1e-15 * degree, diagonal, 0);
            diagonal.Store(Sizes, row);

            Lanes scale = Over(1, diagonal);
            at = PackWeights(row, 0, scale, at);
            Stream[at++] = Narrow(scale * reaction);
            worst = Max(worst, IfPositive(diagonal, (reaction + degree) / Abs(reaction), 0));
        }

        return worst.Largest();
    }

    public override void Start(double damping, ReadOnlySpan<double> b, Span<double> y)
    {
        int rows = Graph.PaddedRows;
        ref double given = ref Origin(b, rows);
        ref double sizes = ref Origin(Sizes, rows);
        ref double right = ref Origin(Right, rows);
        ref double result = ref Origin(y, rows);
        for (int row = 0; row < rows; row += Count)
        {
            Lanes scaled = Over(At(ref given, row), At(ref sizes, row));
            At(ref right, row) = scaled;
            At(ref result, row) = damping * scaled;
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
        Lanes omega = damping;
        ref double now = ref Origin(x, Graph.Length);
        ref double right = ref Origin(Right, rows);
        ref double sizes = ref Origin(Sizes, rows);
        ref double result = ref Origin(y, rows);
        ref Vector256<float> next = ref MemoryMarshal.GetArrayDataReference(Stream);
        ReadOnlySpan<bool> skipped = isFixed;
        for (int row = 0; row < rows; row += Count)
        {
            Lanes own = At(ref now, row);
            if (skipped[row >> 3])
            {
                At(ref result, row) = TPass.Relaxes ? own : 0;
                continue;
            }

            Lanes defect = At(ref right, row);
            for ((int group, int end) = pattern.Groups(row); group < end; group++, next = ref Unsafe.Add(ref next, 1))
            {
                defect = MultiplyAdd(LeadingEntry(ref next, 0), pattern.Fetch(group, ref now) - own, defect);
            }

            defect -= Entry(ref next, 0) * own;
            next = ref Unsafe.Add(ref next, 1);
            At(ref result, row) = TPass.Relaxes ? own + omega * defect : At(ref sizes, row) * defect;
        }
    }
}
