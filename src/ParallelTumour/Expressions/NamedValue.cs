namespace ParallelTumour.Expressions;

/// <summary>A map or a schedule as an expression sees it: its value at the place and step in hand.</summary>
internal sealed class NamedValue(string name)
{
    public string Name => name;

    public double Value { get; set; } = double.NaN;
}
