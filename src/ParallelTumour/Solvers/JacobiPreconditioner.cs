using System.Numerics.Tensors;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Solvers;

/// <summary>
/// The inverse diagonal of an operator on one field: the baseline that multigrid is measured against.
/// </summary>
internal sealed class JacobiPreconditioner(BlockOperator matrix) : IPreconditioner
{
    private readonly double[] inverse = new double[matrix.Rows];

    /// <summary>The share of a constant error that one sweep removes.</summary>
    public double Gap { get; private set; }

    public void Refresh()
    {
        Lanes reactions = 0;
        Lanes diagonals = 0;
        for (int row = 0; row < inverse.Length; row += Lanes.Count)
        {
            Lanes free = Lanes.Load(matrix.Scales[0], row);
            Lanes reaction = 0;
            Lanes diagonal = 0;
            foreach (BlockOperator.Term term in matrix.TermsOf(0))
            {
                diagonal += term.IsDiffusion
                    ? term.Factor * matrix.Graph.Degree(row, term.Values)
                    : Lanes.Load(term.Values, row);
                reaction += term.IsDiffusion ? 0 : Lanes.Load(term.Values, row);
            }

            Lanes.IfPositive(free, 1 / diagonal, 0).Store(inverse, row);
            reactions += free * reaction;
            diagonals += free * diagonal;
        }

        Span<double> totals = [reactions.Sum(), diagonals.Sum()];
        Team.Sum(totals);
        Gap = totals[1] > 0 ? totals[0] / totals[1] : 1;
    }

    public void Apply(ReadOnlySpan<double> residual, Span<double> correction) =>
        TensorPrimitives.Multiply(residual, inverse, correction);

    public void Dispose() { }
}
