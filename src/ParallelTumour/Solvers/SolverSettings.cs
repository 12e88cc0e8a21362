using ParallelTumour.Cases;

namespace ParallelTumour.Solvers;

/// <summary>The [solver] section of a case.</summary>
public sealed class SolverSettings
{
    internal SolverSettings(CaseTable root)
    {
        CaseTable solver = root.Table("solver");
        IsDirect = solver.Choice("method", ["iterative", "direct"], "iterative") == "direct";
        Tolerance = solver.Number("tolerance", Bound.Between(1e-14, 0.1), 1e-5);
    }

    internal SolverSettings(bool isDirect, double tolerance)
    {
        IsDirect = isDirect;
        Tolerance = tolerance;
    }

    internal bool IsDirect { get; }

    /// <summary>
    /// The error that a solve may leave, as a fraction of what the step changes. Summed over a run, the errors then
    /// stay below this fraction of the whole change, however short the steps.
    /// </summary>
    public double Tolerance { get; }
}
