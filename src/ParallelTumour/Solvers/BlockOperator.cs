using System.Numerics.Tensors;
using ParallelTumour.Elements;
using ParallelTumour.Vectors;
using static ParallelTumour.Vectors.Unchecked;

namespace ParallelTumour.Solvers;

/// <summary>
/// A linear operator on several fields. Each block is a diffusion, a reaction, or both. The model owns the arrays and
/// rewrites them in place; nothing is assembled. A vector holds the fields' padded rows one after the other.
/// </summary>
public sealed class BlockOperator
{
    // A product goes term by term through so many rows that they stay in the nearest cache.
    private const int Batch = 512;

    private readonly double[] ghosted;
    private readonly Term[][] terms;

    public BlockOperator(Graph graph, int fields = 1)
    {
        Graph = graph;
        Fields = fields;
        Gains = new double[fields][];
        ghosted = new double[fields * graph.Length];
        terms = [.. Enumerable.Repeat<Term[]>([], fields)];
        Scales = [.. Enumerable.Range(0, fields).Select(_ => graph.NewField())];
        foreach (double[] scale in Scales)
        {
            scale.AsSpan(0, graph.Rows).Fill(1);
        }
    }

    public Graph Graph { get; }

    /// <summary>
    /// For each equation, a factor on each owned row, which sets its weight in the norm of the residual. Zero fixes the
    /// row's unknown at its first guess, as for a Dirichlet condition.
    /// </summary>
    public IReadOnlyList<double[]> Scales { get; }

    internal int Fields { get; }

    /// <summary>
    /// A promise that edges to fixed rows have no weight, which spares multigrid the search for them.
    /// </summary>
    internal bool IsolatesFixedRows { get; init; }

    /// <summary>Room for all fields with their ghosts. Every product overwrites it.</summary>
    internal Span<double> Workspace => ghosted;

    /// <summary>The factors of <see cref="AddGain"/>, for the fields that have them.</summary>
    internal double[]?[] Gains { get; }

    /// <summary>The length of a vector on this rank.</summary>
    internal int Rows => Fields * Graph.PaddedRows;

    /// <summary>
    /// Scales an equation for <see cref="NewtonSolver"/>, so that its norm is that of L². The factor turns the residual
    /// per unit of mass into a change of the unknown: for an equation with a time derivative, it is the step.
    /// </summary>
    public void WeighAsChange(int equation, P1Space space, double factor)
    {
        for (int row = 0; row < Graph.PaddedRows; row += Lanes.Count)
        {
            Lanes mass = Lanes.Load(space.Mass, row);
            Lanes.IfPositive(mass, factor / Lanes.Sqrt(mass), 0).Store(Scales[equation], row);
        }
    }

    /// <summary>Adds the flux of a field, with these edge weights, to an equation.</summary>
    public void AddDiffusion(int equation, int field, double[] weights, double factor = 1) =>
        terms[equation] = [.. terms[equation], new Term(field, weights, IsDiffusion: true, factor)];

    /// <summary>
    /// Adds a field times a coefficient to an equation, and returns the coefficients for the model to fill.
    /// </summary>
    public double[] AddReaction(int equation, int field)
    {
        terms[equation] = [.. terms[equation], new Term(field, new double[Graph.PaddedRows], IsDiffusion: false, 1)];
        return terms[equation][^1].Values;
    }

    /// <summary>
    /// Has every term act on a field times a positive factor, and returns the factors for the model to fill. With w′(u)
    /// there, a nonlinear diffusion of w(u) linearises to a plain one.
    /// </summary>
    public double[] AddGain(int field) => Gains[field] = [.. Enumerable.Repeat(1.0, Graph.PaddedRows)];

    internal Term[] TermsOf(int equation) => terms[equation];

    /// <summary>The sum of the diffusions, or of the reactions, in one block.</summary>
    internal TermSum Sum(int equation, int field, bool diffusion) =>
        new(
            Array.FindAll(terms[equation], term => term.Field == field && term.IsDiffusion == diffusion),
            diffusion ? Graph.Pattern.Slots : Graph.PaddedRows
        );

    /// <summary>Collective. The fields of a vector with their ghosts, valid until the next call.</summary>
    internal ReadOnlySpan<double> WithGhosts(ReadOnlySpan<double> x, bool timesGains = false)
    {
        Spread(x, timesGains);
        Graph.UpdateGhosts(ghosted);
        return ghosted;
    }

    /// <summary>Lays the fields of a vector out with room for their ghosts.</summary>
    private void Spread(ReadOnlySpan<double> x, bool timesGains)
    {
        for (int field = 0; field < Fields; field++)
        {
            ReadOnlySpan<double> owned = x.Slice(field * Graph.PaddedRows, Graph.PaddedRows);
            if (timesGains && Gains[field] is { } gain)
            {
                TensorPrimitives.Multiply(owned, gain, ghosted.AsSpan(field * Graph.Length));
            }
            else
            {
                owned.CopyTo(ghosted.AsSpan(field * Graph.Length));
            }
        }
    }

    /// <summary>Collective. y = S A G x, with the scales S and the gains G.</summary>
    internal void Apply(ReadOnlySpan<double> x, Span<double> y)
    {
        Spread(x, timesGains: true);
        Graph.UpdateStencil(ghosted);
        ReadOnlySpan<double> fields = ghosted;
        int rows = Graph.PaddedRows;
        for (int first = 0; first < rows; first += Batch)
        {
            for (int equation = 0; equation < Fields; equation++)
            {
                Span<double> sum = y.Slice(equation * rows + first, Math.Min(Batch, rows - first));
                sum.Clear();
                foreach (Term term in terms[equation])
                {
                    ReadOnlySpan<double> field = fields.Slice(term.Field * Graph.Length, Graph.Length);
                    if (term.IsDiffusion)
                    {
                        AddFlux(term, field, first, sum, Scales[equation]);
                    }
                    else
                    {
                        AddProduct(term.Values.AsSpan(first), field[first..], sum);
                    }
                }

                TensorPrimitives.Multiply(sum, Scales[equation].AsSpan(first, sum.Length), sum);
            }
        }
    }

    private static void AddProduct(ReadOnlySpan<double> factors, ReadOnlySpan<double> field, Span<double> sums)
    {
        ref double factor = ref Origin(factors, sums.Length);
        ref double x = ref Origin(field, sums.Length);
        ref double sum = ref Origin(sums, sums.Length);
        for (int row = 0; row < sums.Length; row += Lanes.Count)
        {
            At(ref sum, row) += At(ref factor, row) * At(ref x, row);
        }
    }

    private void AddFlux(Term term, ReadOnlySpan<double> field, int first, Span<double> sums, double[] scales)
    {
        SlicedPattern pattern = Graph.Pattern;
        Lanes factor = term.Factor;
        ref double x = ref Origin(field, Graph.Length);
        ref double weights = ref Origin(term.Values, pattern.Slots);
        ref double sum = ref Origin(sums, sums.Length);
        ref double scale = ref Origin(scales, Graph.PaddedRows);
        for (int row = first; row < first + sums.Length; row += Lanes.Count)
        {
            if (!Lanes.AnyPositive(Lanes.Abs(At(ref scale, row))))
            {
                continue;
            }

            Lanes own = At(ref x, row);
            Lanes flux = 0;
            for ((int group, int end) = pattern.Groups(row); group < end; group++)
            {
                flux = Lanes.MultiplyAdd(At(ref weights, group * Lanes.Count), own - pattern.Fetch(group, ref x), flux);
            }

            At(ref sum, row - first) += factor * flux;
        }
    }

    internal sealed record Term(int Field, double[] Values, bool IsDiffusion, double Factor);
}
