using ParallelTumour.Cases;

namespace ParallelTumour.Biology.Movement;

/// <summary>An entry g = χ of a species' taxis, which adds χ ∇g to its velocity.</summary>
internal sealed class Taxis(CaseTable table, string key)
{
    /// <summary>g: a field, a map or a definition.</summary>
    public Coefficient Signal { get; } = new(table, key, Bound.Any, given: key);

    /// <summary>χ.</summary>
    public Coefficient Sensitivity { get; } = new(table, key, Bound.Any, Coefficient.Read(table, key, Bound.Any, null));
}
