using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Benchmarks;

/// <summary>Fits in memory to synthetic data, for the tests and for scripts/verify.</summary>
internal static class Fits
{
    public const double Rate = 0.6;
    public const double Capacity = 2;
    public const double Start = 0.1;

    public static string Case { get; } = Path.Combine(Shell.Root, "tests/fixtures/logistic-fit.toml");

    /// <summary>The exact solution, in the data's units.</summary>
    public static double Logistic(double day, double start = Start) =>
        1000 * Capacity / (1 + (Capacity / start - 1) * Math.Exp(-Rate * day));

    /// <summary>Collective. Null on all ranks but the first.</summary>
    public static FitResult Run(RunRequest request, string runFolder = null) => Counted(request, runFolder).Result;

    /// <summary>The same, with the account of its trials.</summary>
    public static (FitResult Result, TrialRunner Runner) Counted(RunRequest request, string runFolder = null)
    {
        FitCase fit = FitCase.Read(request);
        using var teams = new TrialPool(
            fit.Request,
            fit.Measurements.Probe,
            fit.RanksPerRun,
            double.PositiveInfinity,
            new StopSignals()
        );
        var fitter = new Fitter(fit, teams, new TrialLog(), () => { });
        FitResult result = null;
        teams.Direct(() => result = fitter.Run(runFolder));
        return (result, fitter.Runner);
    }
}
