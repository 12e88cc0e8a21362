using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.SharpInterface.Trial;

namespace ParallelTumour.Tests.SharpInterface;

/// <summary>The level-set scheme against what is known exactly, and through changes of topology.</summary>
public class LevelSetTests
{
    private const string Circle = "1 - sqrt(x^2 + y^2 + z^2)";
    private const string TwoDiscs = "0.6 - sqrt((abs(x) - 0.7)^2 + y^2 + z^2)";
    private const string Octant =
        "mesh={ lower = [0, 0, 0], upper = [2, 2, 2], cells = [2, 2, 2], mirrors = [\"xmin\", \"ymin\", \"zmin\"] }";

    /// <summary>With Δt in proportion to h², against R′ = Q − (d − 1) β/R − R/d.</summary>
    [TestCase(2, 0.18)]
    [TestCase(3, 0.44)]
    public void RadiusConvergesAtSecondOrder(int dimension, double size) =>
        Ranks.Run(
            1,
            static (int d, double h) =>
            {
                double radius = 1;
                for (int step = 0; step < 500_000; step++)
                {
                    radius += 1e-6 * (1.25 - (d - 1) * 0.1 / radius - radius / d);
                }

                double Error(double diameter, int steps)
                {
                    string[] mesh = d == 3 ? [Octant] : [];
                    using var trial = new Trial(
                        LevelSet,
                        [Shape(Circle), "parameters.Q=1.25", Sizes(diameter), .. mesh]
                    );
                    double volume = trial.Advance(steps, 0.5 / steps)["volume"];
                    return Math.Abs(Math.Pow(volume / Math.PI * (d == 3 ? 6 : 1), 1.0 / d) - radius);
                }

                (double coarse, double fine) = (Error(h, 40), Error(h / 2, 160));
                Assert.That(Math.Log2(coarse / fine), Is.GreaterThan(1.7));
                Assert.That(fine, Is.LessThan(3e-4));
            },
            dimension,
            size
        );

    /// <summary>volume′ = Q surface − volume − 2πβ (pieces − holes), summed over the change.</summary>
    [TestCase(TwoDiscs, 1.0, "robin", 1.0, "2,0", "1,0", TestName = "AreaFollowsItsLaw(merging)")]
    [TestCase(TwoDiscs, 1.0, "flux", 0.0, "2,0", "1,0", TestName = "AreaFollowsItsLaw(merging, flux)")]
    [TestCase(
        "0.08 + 0.4*x^2 - 0.1*x^4 - abs(y)",
        -0.1,
        "robin",
        10.0,
        "1,0",
        "2,0",
        TestName = "AreaFollowsItsLaw(splitting)"
    )]
    [TestCase(
        "min(1.2 - sqrt(x^2 + y^2), sqrt(x^2 + 2*y^2) - 0.3)",
        2.0,
        "flux",
        1.0,
        "1,1",
        "1,0",
        TestName = "AreaFollowsItsLaw(closing)"
    )]
    public void AreaFollowsItsLaw(string shape, double birth, string form, double alpha, string first, string last) =>
        Ranks.Run(
            1,
            static (string[] settings, double q, string before, string after) =>
            {
                using var trial = new Trial(LevelSet, [.. settings, Sizes(0.045), "parameters.beta=0.02"]);
                (double Volume, double Rate, string Parts) Read()
                {
                    Dictionary<string, double> row = trial.Evolution.Diagnose().ToDictionary();
                    double rate = q * row["surface"] - row["volume"] - 0.04 * Math.PI * (row["pieces"] - row["holes"]);
                    return (row["volume"], rate, $"{row["pieces"]},{row["holes"]}");
                }

                var start = Read();
                var now = start;
                double expected = 0;
                for (int row = 0; row < 50; row++)
                {
                    expected += 0.005 * now.Rate;
                    trial.Advance(4, 0.0025);
                    now = Read();
                    expected += 0.005 * now.Rate;
                }

                Assert.That((start.Parts, now.Parts), Is.EqualTo((before, after)));
                Assert.That(now.Volume - start.Volume, Is.EqualTo(expected).Within(1).Percent);
            },
            (string[])[Shape(shape), $"parameters.Q={birth}", $"parameters.form={form}", $"parameters.alpha={alpha}"],
            birth,
            first,
            last
        );

    /// <summary>The third mode on the steady circle.</summary>
    [TestCase("robin", 0.5)]
    [TestCase("flux", 0.0)]
    [TestCase("flux", 0.5)]
    public void WavesGrowAtTheirLinearRates(string form, double alpha) =>
        Ranks.Run(
            1,
            static (string name, double a) =>
            {
                double radius = 1 + Math.Sqrt(0.8);
                double bending = 0.8 / (radius * radius);
                using var trial = new Trial(
                    LevelSet,
                    Shape($"{radius} + 0.02*cos(3*atan2(y, x)) - sqrt(x^2 + y^2)"),
                    $"parameters.form={name}",
                    $"parameters.alpha={a}"
                );
                double first = Amplitude(trial.Advance(10, 0.01));
                double last = Amplitude(trial.Advance(100, 0.01));
                double exact =
                    name == "robin" ? radius / (3 * a + radius) - bending : (1 - bending) * radius / (3 * a + radius);
                Assert.That(Math.Log(last / first), Is.EqualTo(exact).Within(2).Percent);

                static double Amplitude(Trial trial)
                {
                    SurfacePart curve = Contour.OfTumour(trial.Evolution.Snapshot(), new("depth", 0, 0));
                    return curve
                        .Corners.Chunk(2)
                        .Sum(ends =>
                        {
                            (Point from, Point to) = (curve.Points[ends[0]], curve.Points[ends[1]]);
                            Point middle = 0.5 * (from + to);
                            return Math.Abs(from.Cross(to).Z) * Math.Cos(3 * Math.Atan2(middle.Y, middle.X));
                        });
                }
            },
            form,
            alpha
        );

    /// <summary>One disc at rest and one on the move. Without adhesion, nothing would smooth an error away.</summary>
    [Test]
    public void RedistancingLeavesTheBoundaryInPlace() => Ranks.Run(1, static () =>
        {
            using var trial = new Trial(
                LevelSet,
                Shape("0.8 - sqrt((abs(x) - 2)^2 + y^2)"),
                "parameters.Q=\"if(x > 0, sin(2*pi*t), 0)\"",
                "parameters.death=0",
                "parameters.beta=0"
            );
            double[] Radii() =>
                [
                    .. from point in Contour.OfTumour(trial.Evolution.Snapshot(), new("depth", 0, 0)).Points
                    where point.X < 0
                    select (point - new Point(-2)).Length,
                ];

            double[] before = Radii();
            trial.Advance(500, 0.01);
            Assert.That(Radii().Average(), Is.EqualTo(before.Average()).Within(1e-4));
            Assert.That(Radii(), Is.All.EqualTo(0.8).Within(2e-3));
        });

    /// <summary>The rounded square runs through vertices and along edges, and then ever so slightly off them.</summary>
    [TestCase(1.0)]
    [TestCase(0.0)]
    public void SliversSpoilNothing(double alpha) =>
        Ranks.Run(
            1,
            static (double a) =>
            {
                var outcomes = Array.ConvertAll([0.01, 0, 1e-15, -1e-15, 1e-9, -1e-5], offset =>
                {
                    long iterations = Profile.Current.KrylovIterations;
                    using var trial = new Trial(
                        LevelSet,
                        Octant,
                        Sizes(0.44),
                        Shape($"1 + {offset} - max(x, y, z)"),
                        "parameters.form=flux",
                        $"parameters.alpha={a}"
                    );
                    double gain = -trial["volume"] + trial.Advance(10, 0.01)["volume"];
                    return (Gain: gain, Iterations: Profile.Current.KrylovIterations - iterations);
                });

                Assert.That(outcomes.Select(one => one.Gain), Is.All.EqualTo(outcomes[0].Gain).Within(5).Percent);
                Assert.That(outcomes.Select(one => one.Iterations), Is.All.LessThan(2 * outcomes[0].Iterations));
            },
            alpha
        );

    /// <summary>The shape is a step function, so it says nothing of distances.</summary>
    [Test]
    public void BallsMergeOnAnyRanks()
    {
        static double[] Run()
        {
            using var trial = new Trial(
                LevelSet,
                "mesh={ lower = [-2, 0, 0], upper = [2, 2, 2], cells = [4, 2, 2], mirrors = [\"ymin\", \"zmin\"] }",
                Sizes(0.22),
                Shape($"if({TwoDiscs} > 0, 1, -1)")
            );
            return [trial["volume"], trial["pieces"], trial.Advance(20, 0.02)["volume"], trial["pieces"]];
        }

        double[] alone = Ranks.Run<double[]>(1, Run);
        Assert.That(alone[0], Is.EqualTo(2 * Math.PI / 3 * 0.216).Within(0.5).Percent);
        Assert.That((alone[1], alone[3]), Is.EqualTo((2.0, 1.0)));
        Assert.That(Ranks.Run<double[]>(3, Run), Is.EqualTo(alone).Within(1e-5));
    }

    [Test]
    public void ResumesOnOtherRanks()
    {
        using var sandbox = new Sandbox();
        string path = sandbox.Write("case.toml", LevelSet);
        string[] settings = [Shape(TwoDiscs), "parameters.form=flux", "parameters.alpha=0"];
        StoredRun whole = sandbox.Run(1, path, settings);
        StoredRun parts = sandbox.Run(2, path, [.. settings, "time.end=0.5"]);
        Finished resumed = sandbox.Tumour(
            1,
            ["run", path, "--output", parts.Folder, "--resume", .. settings.SelectMany(one => new[] { "--set", one })]
        );

        Assert.That(resumed.ExitCode, Is.Zero, resumed.Errors);
        Assert.That(whole["cells"], Is.Unique, "the mesh changes on the way");
        Assert.That(Path.Exists(Path.Combine(parts.Folder, "boundary.xdmf")));
        foreach (string column in (string[])["cells", "volume", "surface", "pressure_mean", "pieces"])
        {
            Assert.That(parts[column], Is.EqualTo(whole[column]).Within(1e-4), column);
        }
    }

    /// <summary>One piece vanishes, and the other stays at its steady radius of 2.</summary>
    [Test]
    public void DropsASpeckWithANote()
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(
            2,
            sandbox.Write("case.toml", LevelSet),
            Shape("max(2 - sqrt(x^2 + y^2), 0.3 - sqrt((x - 3)^2 + y^2))"),
            "parameters.Q=1.5",
            "parameters.beta=1"
        );

        Assert.That(results.Process.Output + results.Process.Errors, Does.Contain("are dropped"));
        Assert.That(results["pieces"], Is.EqualTo(new[] { 2, 1, 1 }));
        Assert.That(results["volume"][^1], Is.EqualTo(4 * Math.PI).Within(0.2).Percent);
    }

    /// <summary>On 3 ranks, so that some have none of the last few cut cells.</summary>
    [TestCase("0.25 - sqrt(x^2 + y^2)", 1.0, "vanished")]
    [TestCase("0.6 - sqrt((x - 3.3)^2 + y^2)", 0.1, "edge of the background mesh")]
    public void EndsWhenItMust(string shape, double beta, string reason) =>
        Ranks.Run(
            3,
            static (string start, double b, string why) =>
            {
                using Trial trial = new Trial(LevelSet, Shape(start), $"parameters.beta={b}").Advance(20, 0.02);
                Assert.That(trial.Evolution.Ending, Does.Contain(why));
                Assert.That(trial["pieces"], Is.EqualTo(1));
            },
            shape,
            beta,
            reason
        );

    /// <summary>A boundary integral method gives 10.3146.</summary>
    [Test]
    public void TakesALongStepInPieces() => Ranks.Run(1, static () =>
        {
            using Trial leap = new Trial(LevelSet).Advance(1, 5);
            Assert.That(leap["volume"], Is.EqualTo(10.3146).Within(2).Percent);
        });

    [Test]
    public void RefusesBadCases() => Ranks.Run(2, static () =>
        {
            (string Setting, string Reason)[] faults =
            [
                ("mesh={ dimension = 2, size = 0.1 }", "needs a background mesh"),
                ("mesh={ lower = [-4], upper = [4], cells = [8] }", "2 or 3 dimensions"),
                ("parameters.Q=\"log(x)\"", "parameters.Q"),
                (Shape("1 - sqrt((x - 3.5)^2 + y^2)"), "edge of the background mesh"),
                (Shape("1"), "edge of the background mesh"),
                (Shape("1 - sqrt((x - 9)^2 + y^2)"), "holds no piece"),
                (Shape("0.03 - sqrt(x^2 + y^2)"), "holds no piece"),
            ];
            foreach ((string setting, string reason) in faults)
            {
                Assert.That(
                    () => new Trial(LevelSet, setting),
                    Throws.TypeOf<InputException>().With.Message.Contains(reason),
                    setting
                );
            }
        });

    private static string Sizes(double diameter) => $"adapt={{ interface = {diameter}, inside = {2 * diameter} }}";
}
