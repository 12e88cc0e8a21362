using ParallelTumour.Solvers.Multigrid;

namespace ParallelTumour.Tests.Benchmarks;

internal static class SmootherSweeps
{
    /// <summary>A sweep's cost does not depend on the right side, which the smoother keeps itself.</summary>
    public static void Sweep(this Smoother smoother, double damping, double[] _, double[] x, double[] y) =>
        smoother.Sweep(damping, x, y);
}
