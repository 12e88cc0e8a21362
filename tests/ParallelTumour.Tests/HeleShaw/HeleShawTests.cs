using ParallelTumour.Models.HeleShaw;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Solvers;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.HeleShaw;

public class HeleShawTests
{
    private const string Implicit = "hele-shaw-implicit";

    private static readonly string[] Quadrant = ["mesh.lower=[0,0]", "mesh.upper=[3,3]", "mesh.cells=[24,24]"];

    /// <summary>
    /// The solver clips its iterates, so the bounds alone prove little: the scheme's equation must hold as well.
    /// </summary>
    [Test]
    public void TheImplicitSchemeKeepsItsBoundsAtEveryStep([Values(10, 100, 1000)] int k) =>
        Ranks.Run(
            2,
            static (int k) =>
            {
                const double Step = 1e-3;
                foreach ((double nu, double peak) in new[] { (0, 0.5), (0.5, 0.5), (0.5, 1) })
                {
                    using NodalEvolution run = TestCases.Start(
                        Implicit,
                        [
                            .. Quadrant,
                            $"parameters.k={k}",
                            $"parameters.nu={nu}",
                            $"initial.density=\"{peak}*exp(-(x^2 + y^2))\"",
                        ]
                    );
                    double packed = Math.Pow((k - 1.0) / k, 1.0 / (k - 1));
                    for (int step = 0; step < 50; step++)
                    {
                        double mass = run.Column("mass");
                        double bound = Math.Max(run.Column("density_max"), packed);
                        run.Advance(step * Step, Step);
                        double[] n = run.Fields[0];
                        double growth = run.Space.Integrate(i =>
                            n[i] * 200 / Math.PI * Math.Atan(4 * Math.Max(1 - k / (k - 1.0) * Math.Pow(n[i], k - 1), 0))
                        );

                        Assert.That(run.Column("density_min"), Is.GreaterThanOrEqualTo(0));
                        Assert.That(run.Column("density_max"), Is.LessThanOrEqualTo(bound));
                        Assert.That(run.Column("mass") - mass, Is.EqualTo(Step * growth).Within(0.01).Percent);
                    }

                    Assert.That(run.Column("pressure_max"), Is.InRange(0.99, 1.001));
                }
            },
            k
        );

    [Test]
    public void NewtonsIterationsHardlyGrowWithStiffnessOrResolution() => Ranks.Run(1, static () =>
        {
            long mild = Iterations(10, 24);
            Assert.That(new[] { Iterations(1000, 24), Iterations(1000, 96) }, Is.All.LessThan(2 * mild));

            static long Iterations(int k, int cells)
            {
                using NodalEvolution run = TestCases.Start(
                    Implicit,
                    [.. Quadrant, $"mesh.cells=[{cells},{cells}]", $"parameters.k={k}"]
                );
                long before = Profile.Current.NewtonIterations;
                run.Take(50, 1e-3);
                return Profile.Current.NewtonIterations - before;
            }
        });

    [Test]
    public void TheJacobianMatchesFiniteDifferences() => Ranks.Run(2, static () =>
        {
            var model = (HeleShawModel)
                TestCases
                    .Read(
                        Implicit,
                        [.. Quadrant, "parameters.k=7.5", "initial.density=\"0.1 + 0.8*exp(-(x^2 + y^2))\""]
                    )
                    .Model;
            using var run = (NodalEvolution)model.Start();
            using var scheme = new ImplicitScheme(model, run.Space);
            double[][] next =
            [
                [.. run.Fields[0]],
            ];
            scheme.Step(new TimeStep(0, 1e-3, run.Fields), next);
            JacobianCheck.MatchesDifferences(scheme, run.Fields, tolerance: 1e-6);
        });

    /// <summary>With k = 2, n = τ^(−a) max(0.2 − a r²/(4d τ^(2a/d)), 0), where a = d/(d + 2) and τ = t + 0.1.</summary>
    [TestCase(2, 16)]
    [TestCase(3, 8)]
    public void ConvergesToTheBarenblattSolution(int dimension, int cells) =>
        Ranks.Run(
            2,
            static (int d, int cells) =>
            {
                double a = d / (d + 2.0);
                double[] errors = [Error(cells), Error(2 * cells), Error(4 * cells)];
                Assert.That(
                    errors.Zip(errors[1..], (coarse, fine) => Math.Log2(coarse / fine)),
                    Is.All.GreaterThan(1.3)
                );
                Assert.That(errors[^1], Is.LessThan(0.01));

                double Error(int count)
                {
                    using NodalEvolution run = TestCases.Start(
                        Implicit,
                        "parameters.k=2",
                        "parameters.nu=0",
                        "parameters.growth_rate=0",
                        $"mesh.lower=[{Each(0)}]",
                        $"mesh.upper=[{Each(2)}]",
                        $"mesh.cells=[{Each(count)}]",
                        $"initial.density=\"{Math.Pow(0.1, -a)}*max(0.2 - "
                            + $"{a / (4 * d * Math.Pow(0.1, 2 * a / d))}*(x^2 + y^2 + z^2), 0)\""
                    );
                    int steps = count * count / 16;
                    double tau = 0.1 + run.Take(steps, 0.1 / steps);
                    double Exact(int i) =>
                        Math.Pow(tau, -a)
                        * Math.Max(
                            0.2
                                - a
                                    * Math.Pow(run.Space.Mesh.Position(i).Length, 2)
                                    / (4 * d * Math.Pow(tau, 2 * a / d)),
                            0
                        );
                    return run.Space.Integrate(i => Math.Abs(run.Fields[0][i] - Exact(i))) / run.Space.Integrate(Exact);
                }

                string Each(int value) => string.Join(',', Enumerable.Repeat(value, d));
            },
            dimension,
            cells
        );

    [Test]
    public void AFlatFrontApproachesItsLimitingSpeedAsKGrows() => Ranks.Run(1, static () =>
        {
            // √(2 ∫ G dp) with g = 100, s = 4 and P = 1.
            double limit = Math.Sqrt(2 * 200 / Math.PI * (Math.Atan(4) - Math.Log(17) / 8));
            double[] gaps =
            [
                .. new[] { 4, 16, 64 }.Select(k =>
                {
                    using NodalEvolution run = TestCases.Start(
                        Implicit,
                        $"parameters.k={k}",
                        "parameters.nu=0",
                        "mesh.lower=[0,0]",
                        "mesh.upper=[2.5,0.002]",
                        "mesh.cells=[1250,1]",
                        "initial.density=\"if(x < 0.5, 0.9, 0)\""
                    );
                    run.Take(800, 1e-4);
                    double before = run.Column("volume");
                    double time = run.Take(400, 1e-4);
                    return Math.Abs((run.Column("volume") - before) / 0.002 / time / limit - 1);
                }),
            ];
            Assert.That(gaps, Is.Ordered.Descending);
            Assert.That(gaps[^1], Is.LessThan(0.01));
        });

    [Test]
    public void TheTwoSchemesApproachEachOtherUnderRefinement() => Ranks.Run(1, static () =>
        {
            double[] gaps =
            [
                .. new[] { 15, 30, 60 }.Select(cells =>
                    Math.Abs(Mass("semi-implicit", cells) / Mass("implicit", cells) - 1)
                ),
            ];
            Assert.That(gaps.Zip(gaps[1..], (coarse, fine) => coarse / fine), Is.All.GreaterThan(2.5));

            static double Mass(string scheme, int cells)
            {
                using NodalEvolution run = TestCases.Start(
                    Implicit,
                    [.. Quadrant, $"mesh.cells=[{cells},{cells}]", "parameters.k=10", $"parameters.scheme={scheme}"]
                );
                run.Take(cells * cells / 5, 0.04 / (cells * cells / 5));
                return run.Column("mass");
            }
        });

    /// <summary>Any trace that coarse cells carried ahead of the front would grow by e^50 in this time.</summary>
    [Test]
    public void AnAdaptiveMeshWithAdaptiveStepsMovesTheFrontLikeAFineUniformOne()
    {
        using var sandbox = new Sandbox();
        string[] line = ["mesh.lower=[0]", "mesh.upper=[16]", "time.end=0.6", "time.tolerance=0.02", "output={}"];
        StoredRun uniform = sandbox.Run(1, Sandbox.Acceptance(Implicit), [.. line, "mesh.cells=[512]"]);
        StoredRun adaptive = sandbox.Run(
            2,
            Sandbox.Acceptance(Implicit),
            [.. line, "mesh.cells=[8]", "adapt.interface=0.04"]
        );

        Assert.That(adaptive["mass"][^1], Is.EqualTo(uniform["mass"][^1]).Within(1).Percent);
        Assert.That(uniform["mass"][^1], Is.InRange(8, 14));
    }

    [TestCase("implicit")]
    [TestCase("semi-implicit")]
    public void WarnsOfObtuseCellsAndRunsOn(string scheme)
    {
        using var sandbox = new Sandbox();
        string[] common =
        [
            $"parameters.scheme={scheme}",
            "parameters.k=10",
            "time.step=1e-4",
            "time.end=0.01",
            "initial.density=\"0.9*exp(-(x^2 + y^2 + z^2))\"",
        ];
        string[] cube = [.. common, "mesh.lower=[0,0,0]", "mesh.upper=[2,2,2]"];
        StoredRun box = sandbox.Run(1, Sandbox.Acceptance(Implicit), [.. cube, "mesh.cells=[16,16,16]"]);
        StoredRun halved = sandbox.Run(
            2,
            Sandbox.Acceptance(Implicit),
            [.. cube, "mesh.cells=[2,2,2]", "adapt.interface=0.2"]
        );

        Assert.That(box.Process.Errors, Does.Not.Contain("obtuse"));
        Assert.That(halved.Process.Errors.Split("obtuse"), Has.Length.EqualTo(2));
        Assert.That(halved["mass"][^1], Is.EqualTo(box["mass"][^1]).Within(1).Percent);
    }

    [TestCase("parameters.k=1.5", "parameters.k: expected a number of at least 2")]
    [TestCase("initial.density=\"if(x > 9.9, -0.5, 0)\"", "initial.density: it gives -0.5 at (10, ")]
    [TestCase("time.step=0.02", "1/G(0) = 0.0118")]
    public void RefusesWithThePlace(string assignment, string message)
    {
        using var sandbox = new Sandbox();
        Assert.That(sandbox.Refusal(3, Sandbox.Acceptance(Implicit), assignment), Does.Contain(message));
    }
}
