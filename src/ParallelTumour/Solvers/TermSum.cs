using System.Numerics.Tensors;

namespace ParallelTumour.Solvers;

/// <summary>
/// The coefficients of any number of like terms as one array. That of a single term is the model's own.
/// </summary>
internal sealed class TermSum
{
    private readonly BlockOperator.Term[] terms;

    public TermSum(BlockOperator.Term[] terms, int length)
    {
        bool isPlain = terms is [{ Factor: 1 }];
        this.terms = isPlain ? [] : terms;
        Values = isPlain ? terms[0].Values : new double[length];
    }

    public double[] Values { get; }

    /// <summary>Follows a change of the terms.</summary>
    public void Refresh()
    {
        if (terms.Length > 0)
        {
            Array.Clear(Values);
        }

        foreach (BlockOperator.Term term in terms)
        {
            TensorPrimitives.MultiplyAdd(term.Values.AsSpan(0, Values.Length), term.Factor, Values, Values);
        }
    }
}
