namespace ParallelTumour.Elements.Assembly;

/// <summary>A way to sum the edge weights of (c ∇u, ∇v), where c on a cell is its mean over the corners.</summary>
internal interface IEdgeAssembly
{
    /// <summary>The bytes of geometry that one assembly reads.</summary>
    long Bytes { get; }

    void Assemble(ReadOnlySpan<double> coefficient, Span<double> weights);
}
