using MathNet.Numerics.Distributions;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Benchmarks;

/// <summary>
/// Seeded synthetic studies of logistic growth, for scripts/verify. The data come from the exact solution, and each
/// study is a whole fit.
/// </summary>
internal static class Coverage
{
    private const double MarkerLevel = 2;
    private const double MarkerSlope = 0.5;

    /// <summary>
    /// On one rank. For each key, the share of intervals that hold its true value. For each column, the share of new
    /// measurements that lie in the band, and the shares below and above it.
    /// </summary>
    public static Dictionary<string, double> Of(string scenario, int firstSeed, int studies)
    {
        using var sandbox = new Sandbox();
        List<(string Name, bool Holds)> verdicts = [];
        for (int seed = firstSeed; seed < firstSeed + studies; seed++)
        {
            Study study = Make(scenario, new Random(seed));
            string data = sandbox.Write("data.csv", string.Join('\n', study.Rows.Prepend("Dish,Hour,Train,N,Marker")));
            FitResult result = Fits.Run(
                TestCases.Request(
                    Fits.Case,
                    [$"fit.data={data}", "fit.train=Train", "fit.starts=1", .. study.Overrides]
                )
            );
            verdicts.AddRange(
                from found in result.Estimates
                where study.Truth.ContainsKey(found.Unknown.Name)
                let truth = study.Truth[found.Unknown.Name]
                select (found.Unknown.Name, found.Lower <= truth && truth <= found.Upper)
            );
            foreach (string column in result.Forecast.Columns)
            {
                foreach (Reading one in result.Forecast.Readings(column).Where(reading => !reading.Trains))
                {
                    verdicts.Add(($"band of {column}", one.IsInBand));
                    verdicts.Add(($"below {column}", one.Measured < one.Predicted.Lower));
                    verdicts.Add(($"above {column}", one.Measured > one.Predicted.Upper));
                }
            }

            verdicts.Add(("incomplete", result.Estimates.Any(found => !found.IsComplete)));
        }

        return verdicts
            .GroupBy(verdict => verdict.Name)
            .ToDictionary(same => same.Key, same => same.Average(verdict => verdict.Holds ? 1.0 : 0));
    }

    private static Study Make(string scenario, Random random)
    {
        Dictionary<string, double> logistic = new()
        {
            ["constants.rate"] = Fits.Rate,
            ["constants.capacity"] = Fits.Capacity,
            ["constants.start"] = Fits.Start,
        };
        string[] Triplicates(int lastTrained, Func<double, double> measure) =>
            [
                .. Enumerable
                    .Range(0, 39)
                    .Select(row => row / 3)
                    .Select(day => Row(1, day, day <= lastTrained, measure(Fits.Logistic(day)))),
            ];
        double Scattered(double mean, double share) =>
            Gamma.Sample(random, 1 / (share * share), 1 / (share * share * mean));
        return scenario switch
        {
            "early growth" => new(
                Triplicates(3, mean => Scattered(mean, 0.08)),
                logistic,
                "fit.noise=proportional",
                "fit.vary.\"constants.capacity\"=[0.5, 50]"
            ),
            "proportional noise" => new(
                Triplicates(9, mean => Scattered(mean, 0.5)),
                logistic,
                "fit.noise=proportional"
            ),
            "sparse column" => SparseColumn(random),
            "eight animals" => Animals(random),
            _ => throw new ArgumentException(scenario),
        };
    }

    /// <summary>5 values of a marker beside 61 of the size, and as many new ones.</summary>
    private static Study SparseColumn(Random random) =>
        new(
            [
                .. from trains in new[] { true, false }
                from sample in Enumerable.Range(0, 61)
                let day = sample / 5.0
                select Row(1, day, trains, Normal.Sample(random, Fits.Logistic(day), 40))
                    + (sample % 15 == 0 ? $"{Normal.Sample(random, MarkerLevel + MarkerSlope * day, 0.4)}" : ""),
            ],
            new()
            {
                ["constants.rate"] = Fits.Rate,
                ["constants.a"] = MarkerLevel,
                ["constants.b"] = MarkerSlope,
            },
            $"constants.capacity={Fits.Capacity}",
            $"constants.start={Fits.Start}",
            "constants.a=1",
            "constants.b=1",
            "fit.observe.Marker=a + b*time",
            "fit.vary={ \"constants.rate\" = [0.05, 2], \"constants.a\" = [-20, 20], \"constants.b\" = [-5, 5] }"
        );

    /// <summary>
    /// Each is measured daily for six days, and forecast for three more. Their rates scatter by a quarter.
    /// </summary>
    private static Study Animals(Random random)
    {
        double[] rates = [.. LogNormal.Samples(random, Math.Log(Fits.Rate), 0.25).Take(8)];
        return new(
            [
                .. from animal in rates.Index()
                from day in Enumerable.Range(0, 9)
                select Row(
                    animal.Index,
                    day,
                    day < 6,
                    Fits.Logistic(day * animal.Item / Fits.Rate) * Gamma.Sample(random, 100, 100)
                ),
            ],
            new()
            {
                ["constants.rate"] = Fits.Rate,
                ["constants.rate[0]"] = rates[0],
                ["constants.start"] = Fits.Start,
            },
            $"constants.capacity={Fits.Capacity}",
            "time.end=8",
            "fit.group=Dish",
            "fit.noise=proportional",
            "fit.vary={ \"constants.rate\" = { range = [0.05, 3], random = true }, \"constants.start\" = [0.01, 0.5] }"
        );
    }

    private static string Row(int dish, double day, bool trains, double count) =>
        $"{dish},{24 * day:G12},{(trains ? 1 : 0)},{count},";

    private sealed record Study(string[] Rows, Dictionary<string, double> Truth, params string[] Overrides);
}
