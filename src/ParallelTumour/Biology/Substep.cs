namespace ParallelTumour.Biology;

/// <summary>
/// A stretch of time over which the species are advanced. What an equation does not solve for, it sees as linear in
/// time between its values at the two ends. Those at the end may be predictions.
/// </summary>
internal sealed class Substep(int fields, int integrals)
{
    public double Start { get; set; }

    public double End { get; set; }

    public double Length => End - Start;

    public double Middle => Start + Length / 2;

    /// <summary>All fields at the start, with their ghosts.</summary>
    public double[][] From { get; } = new double[fields][];

    public double[][] To { get; } = new double[fields][];

    public double[] IntegralsFrom { get; } = new double[integrals];

    public double[] IntegralsTo { get; } = new double[integrals];
}
