namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>
/// How a result changes over two halvings of the step or of the cells, and by Richardson extrapolation how it would
/// over all further ones. The default is that of a result that does not change.
/// </summary>
/// <param name="Start">The halvings of the coarsest of the three runs.</param>
/// <param name="First">The change from that run to the second.</param>
/// <param name="Second">The change from the second to the third.</param>
internal readonly record struct Trend(int Start, double First, double Second, double HighestOrder)
{
    // Below this, the changes still to come would add up to more than twice the last one.
    private const double LowestOrder = 0.6;

    public int End => Start + 2;

    public double Order => Math.Log2(Math.Abs(First / Second));

    /// <summary>Changes of either sign must at least halve.</summary>
    public bool IsPlausible => Order >= (IsMonotone ? LowestOrder : 1) && Order <= HighestOrder;

    /// <summary>How far the limit may be from where <see cref="Remaining"/> puts it.</summary>
    public double Uncertainty =>
        IsPlausible && IsMonotone ? Math.Max(Math.Abs(Tail), SecondOrderTail) / 2
        : Order >= 1 ? Math.Max(Math.Abs(Second), SecondOrderTail)
        : Math.Abs(First) + Math.Abs(Second);

    public double Largest => Math.Max(Math.Abs(First), Math.Abs(Second));

    private bool IsMonotone => First / Second > 0;

    private double Tail => IsPlausible && IsMonotone ? Second / (First / Second - 1) : 0;

    // The second change can be small by chance. This is what the first alone leads one to expect.
    private double SecondOrderTail => Math.Abs(First) / 12;

    /// <summary>The change from one of the three runs to the last of them.</summary>
    public double Observed(int halvings) => (halvings <= Start ? First : 0) + (halvings < End ? Second : 0);

    /// <summary>The change from one of the three runs to the limit.</summary>
    public double Remaining(int halvings) => Observed(halvings) + Tail;

    /// <summary>The error to expect of any run. Of those before the three, nothing is known.</summary>
    public double ErrorAt(int halvings) =>
        halvings < Start
            ? double.PositiveInfinity
            : (Math.Abs(Remaining(halvings)) + Uncertainty)
                * Math.Pow(2, -Math.Max(0, halvings - End) * (IsPlausible ? Order : 1));
}
