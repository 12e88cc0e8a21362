using MathNet.Numerics.Distributions;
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
    public static FitResult Run(RunRequest request)
    {
        FitCase fit = FitCase.Read(request);
        using var teams = new TrialPool(
            request,
            fit.Measurements.Probe,
            fit.RanksPerRun,
            double.PositiveInfinity,
            new StopSignals()
        );
        FitResult result = null;
        teams.Direct(() => result = new Fitter(fit, teams, new TrialLog(), _ => { }).Run());
        return result;
    }

    /// <summary>
    /// On one rank. Fits seeded data of eight days, and gives for each key the share of intervals that hold its true
    /// value, and the share of measurements of the next four days that lie in the band.
    /// </summary>
    public static Dictionary<string, double> Coverage(int sets, string noise)
    {
        using var sandbox = new Sandbox();
        double[] truth = [Rate, Capacity, Start];
        List<(string Name, bool Held)> verdicts = [];
        for (int seed = 0; seed < sets; seed++)
        {
            var random = new Random(seed);
            double Measure(int day) =>
                Normal.Sample(random, Logistic(day), noise == "constant" ? 40 : 0.08 * Logistic(day));
            IEnumerable<string> rows = Enumerable.Range(0, 39).Select(row => $"{row / 3 * 24},{Measure(row / 3)}");
            string data = sandbox.Write("data.csv", string.Join('\n', rows.Prepend("Hour,N")));
            FitResult result = Run(
                TestCases.Request(Case, $"fit.data={data}", $"fit.noise={noise}", "fit.train=Hour <= 192")
            );
            verdicts.AddRange(
                result.Estimates.Zip(truth, (found, value) =>
                    (found.Unknown.Name, found.Lower <= value && value <= found.Upper)
                )
            );
            verdicts.AddRange(
                result
                    .Forecast.Readings("N")
                    .Where(reading => !reading.Trains)
                    .Select(reading => ("band", reading.IsInBand))
            );
        }

        return verdicts
            .GroupBy(verdict => verdict.Name)
            .ToDictionary(same => same.Key, same => same.Average(verdict => verdict.Held ? 1.0 : 0));
    }
}
