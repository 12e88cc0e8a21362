using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using ParallelTumour.Elements;
using ParallelTumour.Interop;
using static System.Runtime.CompilerServices.MethodImplOptions;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Solvers.Multigrid;

/// <summary>
/// Diffusing fields with their reactions, and Jacobi's method for them. In every span, the fields lie end to end. Not
/// collective: it uses the ghosts as they are.
/// </summary>
/// <remarks>
/// Sweeps are bound by memory, so they read the operator from one stream in single precision. Each row is first divided
/// by its size, so that coefficients of any magnitude fit. The vectors stay in double precision and the flux is formed
/// from differences, so the rounding only perturbs the coefficients, which a preconditioner does not mind.
/// </remarks>
internal abstract class Smoother
{
    /// <summary>A row smaller than this counts as empty, since its reciprocal could overflow.</summary>
    protected const double Negligible = 1e-305;

    private static readonly Lanes Lane = new(Vector512<double>.Indices);

    private (int Row, int Slot)[] border = [];
    private double[] toGhosts = [];

    /// <param name="perSlice">How many sets of lanes the stream has in a slice, besides the weights.</param>
    protected Smoother(Graph graph, double[][] weights, double[][] reactions, int perSlice)
    {
        Graph = graph;
        Weights = weights;
        Reactions = reactions;
        Free = new double[Fields][];
        Stream = new Vector256<float>[(Fields * (long)graph.Pattern.Slots + perSlice * (long)graph.PaddedRows) / Count];
        Sizes = new double[Fields * graph.PaddedRows];
        Right = new double[Sizes.Length];
    }

    /// <summary>What a pass makes of the defect.</summary>
    protected interface IPass
    {
        static abstract bool Relaxes { get; }
    }

    public Graph Graph { get; }

    /// <summary>The edge weights of each field's diffusion.</summary>
    public double[][] Weights { get; }

    /// <summary>The coefficients of the reactions, by equation and then field.</summary>
    public double[][] Reactions { get; }

    public int Fields => Weights.Length;

    /// <summary>
    /// For each field, 1 where its unknowns are free and 0 where they are fixed; null if this rank sees none fixed.
    /// </summary>
    public double[]?[] Free { get; }

    /// <summary>The bytes that a sweep must move: the operator, and three vectors.</summary>
    public virtual long SweepBytes => Graph.Pattern.Bytes + 32L * Stream.Length + 24L * Fields * Graph.PaddedRows;

    protected Vector256<float>[] Stream { get; }

    /// <summary>What each row is divided by; zero for one that is fixed or empty.</summary>
    protected double[] Sizes { get; }

    /// <summary>The right side, divided likewise.</summary>
    protected double[] Right { get; }

    public static Smoother Of(Graph graph, double[][] weights, double[][] reactions) =>
        weights.Length == 1
            ? new SingleSmoother(graph, weights, reactions)
            : new PairSmoother(graph, weights, reactions);

    /// <summary>
    /// Makes sweeps stable though the ghosts stay as they are between them. Two rows on different ranks would otherwise
    /// overshoot each other, so the weights across ranks count twice in the diagonal (Baker, Falgout, Kolev and Yang).
    /// </summary>
    public Smoother WithFrozenGhosts()
    {
        List<(int, int)> found = [];
        for (int row = 0; row < Graph.Rows && Graph.Positions.Length > Graph.Rows; row++)
        {
            foreach ((int slot, int column) in Graph.Pattern.Row(row))
            {
                if (column >= Graph.Rows)
                {
                    found.Add((row, slot));
                }
            }
        }

        border = [.. found];
        toGhosts = new double[border.Length > 0 ? Sizes.Length : 0];
        return this;
    }

    /// <summary>
    /// Follows a change of the coefficients. Returns how far diffusion outweighs reaction in this rank's worst row.
    /// </summary>
    public double Refresh()
    {
        Array.Clear(toGhosts);
        for (int field = 0; field < Fields; field++)
        {
            foreach ((int row, int slot) in border)
            {
                toGhosts[field * Graph.PaddedRows + row] += Math.Abs(Weights[field][slot]);
            }
        }

        return Pack();
    }

    /// <summary>Takes the right side b for what follows, and sweeps from zero: y = ω D⁻¹ b.</summary>
    public abstract void Start(double damping, ReadOnlySpan<double> b, Span<double> y);

    /// <summary>y = x + ω D⁻¹ (b - A x).</summary>
    public abstract void Sweep(double damping, ReadOnlySpan<double> x, Span<double> y);

    /// <summary>y = b - A x at the free rows, and zero at the others.</summary>
    public abstract void Defect(ReadOnlySpan<double> x, Span<double> y);

    /// <summary>An entry of the stream, in double precision.</summary>
    [MethodImpl(AggressiveInlining)]
    protected static Lanes Entry(ref Vector256<float> entries, int index) =>
        Widen(Unsafe.Add(ref entries, (uint)index));

    /// <summary>The same, for an entry that starts a new stretch of memory.</summary>
    [MethodImpl(AggressiveInlining)]
    protected static Lanes LeadingEntry(ref Vector256<float> entries, int index) =>
        Entry(ref Prefetch.Ahead(ref Unsafe.Add(ref entries, (uint)index)), 0);

    /// <summary>Zero where the divisor is.</summary>
    [MethodImpl(AggressiveInlining)]
    protected static Lanes Over(Lanes value, Lanes divisor) => IfPositive(Abs(divisor), value / divisor, 0);

    /// <summary>Fills the stream and the sizes, and returns what <see cref="Refresh"/> does.</summary>
    protected abstract double Pack();

    /// <summary>What <see cref="WithFrozenGhosts"/> adds to the diagonal.</summary>
    [MethodImpl(AggressiveInlining)]
    protected Lanes ToGhosts(int field, int row) =>
        toGhosts.Length == 0 ? 0 : Load(toGhosts, field * Graph.PaddedRows + row);

    /// <summary>
    /// 1 at the rows that are relaxed. Past the last owned row, the lanes are ghosts, which must stay as they are.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    protected Lanes IsFree(int field, int row) =>
        IfPositive(Graph.Rows - row - Lane, Free[field] is { } free ? Load(free, row) : 1, 0);

    /// <summary>
    /// Puts a slice's weights into the stream, in turn with those of the other fields, and returns where they end.
    /// </summary>
    [MethodImpl(AggressiveInlining)]
    protected int PackWeights(int row, int field, Lanes scale, int at)
    {
        Vector256<float>[] stream = Stream;
        double[] weights = Weights[field];
        int fields = Fields;
        for ((int group, int end) = Graph.Pattern.Groups(row); group < end; group++, at += fields)
        {
            stream[at + field] = Narrow(scale * Load(weights, group * Count));
        }

        return at;
    }

    protected struct Relaxing : IPass
    {
        public static bool Relaxes => true;
    }

    protected struct Measuring : IPass
    {
        public static bool Relaxes => false;
    }
}
