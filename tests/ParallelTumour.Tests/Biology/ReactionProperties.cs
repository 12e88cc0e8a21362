using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Biology;

/// <summary>What a step must keep, on seeded random cases.</summary>
public class ReactionProperties
{
    private static readonly int Scale = int.Parse(Environment.GetEnvironmentVariable("SEEDS") ?? "1");

    [TestCase(false)]
    [TestCase(true)]
    public void RandomNetworksFollowAnIndependentIntegrator(bool isOpen) =>
        SharedJob.Run(
            1,
            static (bool open, int seeds) =>
            {
                double worst = 0;
                for (int seed = 0; seed < seeds; seed++)
                {
                    var network = new RandomNetwork(seed, open);
                    double threshold = 0.6 * Reference(network, double.MaxValue).Rows[^1][^1];
                    (List<double[]> rows, double eventTime) = Reference(network, threshold);
                    var run = new Experiment(network.Case(threshold), $"time.order={1 + seed % 2}");
                    Assert.That(run["half"], Is.EqualTo(eventTime).Within(1e-3 * eventTime + 2e-6), $"seed {seed}");
                    for (int i = 0; i < network.Initial.Length; i++)
                    {
                        // A species that has fallen to a billionth of its size within a step is not followed further.
                        double[] found = run.All($"s{i}");
                        double floor = 1e-9 * rows.Max(row => row[i]);
                        double error = rows.Select((row, time) => Math.Abs(found[time] - row[i]) / (row[i] + floor))
                            .Max();
                        Assert.That(error, Is.LessThan(1e-3), $"seed {seed}, s{i}");
                        Assert.That(found, Is.All.GreaterThanOrEqualTo(0), $"seed {seed}, s{i}");
                        worst = Math.Max(worst, error);
                    }

                    Assert.That(
                        open ? [] : run.All("tumour"),
                        Is.All.EqualTo(network.Initial.Sum()).Within(1e-8).Percent,
                        $"seed {seed}"
                    );
                }

                SharedJob.Report.Add($"the worst error is {worst:G2}");
            },
            isOpen,
            20 * Scale
        );

    /// <summary>From explicit stages to stiff solves, with cells that change kind as they move.</summary>
    [Test]
    public void MovingNetworksKeepTheirSumAndTheirSigns() =>
        SharedJob.Run(
            3,
            static (int seeds) =>
            {
                for (int seed = 0; seed < seeds; seed++)
                {
                    var network = new RandomNetwork(seed, isOpen: false);
                    var random = new Random(seed);
                    var run = new Experiment(
                        network.Case(threshold: 0.1),
                        [
                            "mesh={ lower = [0], upper = [1], cells = [16] }",
                            $"time={{ step = 0.5, end = 2, order = {1 + seed % 2} }}",
                            $"initial.s0=\"{network.Initial[0]}*(x < 0.4)\"",
                            $"species.s1.velocity=[{random.NextDouble() - 0.5}]",
                            $"integrals.negative=\"{network.Total.Replace("s", "min(0, s").Replace(" +", ") +")})\"",
                            .. network.Initial.Select(
                                (_, i) => $"species.s{i}.diffusion={Math.Pow(10, 4 * random.NextDouble() - 4)}"
                            ),
                        ]
                    );
                    Assert.That(
                        run.All("tumour"),
                        Is.All.EqualTo(run.At(0, "tumour")).Within(1e-8).Percent,
                        $"seed {seed}"
                    );
                    Assert.That(run.All("negative"), Is.All.Zero, $"seed {seed}");
                }
            },
            4 * Scale
        );

    [Test]
    public void AnAdaptiveMeshGivesWhatAUniformOneDoes() =>
        SharedJob.Run(
            2,
            static (int seeds) =>
            {
                double worst = 0;
                for (int seed = 0; seed < seeds; seed++)
                {
                    var random = new Random(seed);
                    double capacity = Math.Pow(10, 12 * random.NextDouble() - 6);
                    string tissue = $"{capacity}*(1 + {(seed % 2) * 0.3 * random.NextDouble()}*sin(x/5))";
                    string field = seed % 3 == 0 ? "x > 8" : "1";
                    string text = $$"""
                        model = "reaction-diffusion"
                        parameters.threshold = {{capacity * (0.05 + 0.5 * random.NextDouble())}}
                        species.tumour = { diffusion = 0.25, source = "0.2*tumour*(1 - tumour/({{tissue}}))" }
                        schedule.rays = { start = 20, every = 2, count = 10, set.tumour = "tumour*exp(-{{3
                            * random.NextDouble()}}*({{field}}))" }
                        initial.tumour = "{{capacity}}*(x < 5)"
                        mesh = { lower = [0], upper = [200], cells = [512] }
                        time = { step = 1, end = 200, order = {{1 + seed % 2}} }
                        output.diagnostics_every = 100
                        """;
                    var uniform = new Experiment(text);
                    var adaptive = new Experiment(text, "mesh.cells=[4]", "adapt.interface=\"200/512\"");
                    Assert.That(uniform["volume"], Is.InRange(5, 190), $"seed {seed}");
                    foreach (string column in (string[])["tumour", "volume"])
                    {
                        Assert.That(
                            adaptive.All(column),
                            Is.EqualTo(uniform.All(column)).Within(0.3).Percent,
                            $"seed {seed}, {column}"
                        );
                        worst = Math.Max(worst, Math.Abs(adaptive[column] / uniform[column] - 1));
                    }
                }

                SharedJob.Report.Add($"the worst difference is {worst:G2}");
            },
            6 * Scale
        );

    /// <summary>The state at the times 0 to 4, and the time of the event.</summary>
    private static (List<double[]> Rows, double EventTime) Reference(RandomNetwork network, double threshold)
    {
        double[] state = [.. network.Initial, 0];
        List<double[]> rows =
        [
            [.. state],
        ];
        (double time, double eventTime, double ends) = (0, double.NaN, RandomNetwork.DoseTime + network.Duration);
        foreach (double stop in new[] { 1, 2, 3, 4, RandomNetwork.DoseTime, ends }.Order())
        {
            double Drug(double t) =>
                stop <= RandomNetwork.DoseTime ? 0
                : stop <= ends ? 1
                : Math.Pow(2, (ends - t) / RandomNetwork.HalfLife);
            while (
                (
                    time = StiffIntegrator.Advance(
                        (t, s) => network.Rates(s, Drug(t)),
                        state,
                        time,
                        stop,
                        s => s[^1] - threshold
                    )
                ) < stop
            )
            {
                (state[0], state[1], threshold, eventTime) = (
                    state[0] + state[1] / 2,
                    state[1] / 2,
                    double.MaxValue,
                    time
                );
            }

            rows.AddRange(
                double.IsInteger(stop)
                    ?
                    [
                        [.. state],
                    ]
                    : []
            );
        }

        return (rows, eventTime);
    }
}
