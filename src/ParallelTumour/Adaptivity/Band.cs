namespace ParallelTumour.Adaptivity;

/// <summary>
/// Where a model's interface is: wherever this field lies strictly between two values. Above them is the tumour.
/// </summary>
/// <param name="Margin">
/// How many of the finest cells to keep on either side. More makes adapting rarer and steps dearer.
/// </param>
public readonly record struct Band(int Field, double Low, double High, double Margin = 3)
{
    /// <summary>-1 outside the tumour, 0 on the interface and 1 inside.</summary>
    internal int Side(double value) =>
        value <= Low ? -1
        : value >= High ? 1
        : 0;
}
