using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.PhaseField;

[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class PhaseFieldTests : IDisposable
{
    private const string Ball = """
        model = "phase-field"
        parameters = { Q = 1.0, alpha = 0.5, beta = 0.1, epsilon = 0.08 }
        mesh = { lower = [0, 0], upper = [1.6, 1.6], cells = [4, 4] }
        adapt = { interface = 0.025, inside = 0.1 }
        initial = { tumour = "0.8 - sqrt(x^2 + y^2 + z^2)" }
        time = { step = 2e-3, end = 0.3 }
        output = { every = 1, diagnostics_every = 0.05 }
        """;

    private static readonly string[] Slab = ["mesh.lower=[0]", "mesh.upper=[1.6]", "mesh.cells=[4]"];

    private readonly Sandbox sandbox = new();
    private readonly string ball;

    public PhaseFieldTests() => ball = sandbox.Write("ball.toml", Ball);

    public void Dispose() => sandbox.Dispose();

    [TestCase(1, 1)]
    [TestCase(2, 0)]
    [TestCase(3, 1)]
    public void ABallConvergesToItsSharpLimitWithinTheBounds(int dimension, int theta)
    {
        double radius = 0.8;
        for (int i = 0; i < 30_000; i++)
        {
            radius += 1e-5 * (1 - (dimension - 1) * 0.2 / radius - radius / dimension);
        }

        double coarse = Error(0.16);
        double fine = Error(0.08);
        Assert.That(fine, Is.LessThan(0.6 * coarse).And.LessThan(0.02 * radius), "at least first order in epsilon");

        string Box(double value) => $"[{string.Join(',', Enumerable.Repeat(value, dimension))}]";

        double Error(double epsilon)
        {
            StoredRun results = sandbox.Run(
                1,
                ball,
                $"mesh.lower={Box(0)}",
                $"mesh.upper={Box(1.6)}",
                $"mesh.cells={Box(4)}",
                "time.step=5e-3",
                $"parameters.epsilon={epsilon}",
                $"parameters.theta={theta}",
                "parameters.beta=0.2",
                $"adapt.interface={epsilon * dimension / 4}",
                "adapt.inside=0.2"
            );
            Assert.That(results["phi_min"], Is.All.EqualTo(-1));
            Assert.That(results["phi_max"], Is.All.EqualTo(1));
            Assert.That(results["pressure_max"][1..], Is.All.InRange(0.05, 0.5), "u is at most alpha Q");
            Assert.That(Warnings(results.Process), Is.Empty);

            double unitVolume = dimension switch
            {
                1 => 1,
                2 => Math.PI / 4,
                _ => Math.PI / 6,
            };
            return Math.Abs(Math.Pow(results["volume"][^1] / unitVolume, 1.0 / dimension) - radius);
        }
    }

    [Test]
    public void AllSolversAgreeOnAnyRanks()
    {
        StoredRun exact = sandbox.Run(1, ball, "time.end=0.1", "solver.method=direct", "solver.tolerance=1e-11");
        StoredRun ours = sandbox.Run(3, ball, "time.end=0.1");
        StoredRun papers = sandbox.Run(2, ball, "time.end=0.1", "solver.paper=true");

        foreach (StoredRun results in new[] { ours, papers })
        {
            Assert.That(results["cells"], Is.EqualTo(exact["cells"]));
            Assert.That(results["volume"], Is.EqualTo(exact["volume"]).Within(1e-6));
            Assert.That(results["pressure_mean"], Is.EqualTo(exact["pressure_mean"]).Within(1e-6));
        }

        Assert.That((long)ours.Summary["iterations"]["krylov"], Is.InRange(1, 50 * 5));
        Assert.That((long)ours.Summary["iterations"]["sweeps"], Is.InRange(1, 50 * 25));
        Assert.That(
            (long)papers.Summary["iterations"]["krylov"],
            Is.GreaterThan(10 * (long)ours.Summary["iterations"]["krylov"])
        );
    }

    [TestCase("-pressure_ksp_type", "gmres")]
    [TestCase("-pressure_pc_type", "hypre")]
    public void ThePressureObeysPetscOptions(string option, string value)
    {
        string output = sandbox[value];
        Finished finished = sandbox.Tumour(
            1,
            "run",
            Sandbox.Acceptance("phase-field-elliptic"),
            "--set",
            "time.end=0.2",
            "--output",
            output,
            "--",
            option,
            value,
            "-pressure_ksp_view"
        );

        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        Assert.That(finished.Output, Does.Contain($"type: {value}"));
        Assert.That(new StoredRun(output).At(0.2, "pressure_mean"), Is.EqualTo(0.3154253624).Within(3e-6));
    }

    [Test]
    public void TheExplicitConcaveTermHasNoLimitAndActsAsAShorterImplicitStep()
    {
        // (φ, ρ − φ) against (φ⁰, ρ − φ) only adds β/ε² = 15.625 to 1/Δt. So 0.096, over the limit, acts like an
        // implicit 0.0384.
        string[] both = [.. Slab, "parameters.theta=0", "solver.tolerance=1e-10", "output.diagnostics_every=1"];
        StoredRun explicitly = sandbox.Run(
            1,
            ball,
            [.. both, "parameters.concave=explicit", "time.step=0.096", "time.end=0.96"]
        );
        StoredRun implicitly = sandbox.Run(1, ball, [.. both, "time.step=0.0384", "time.end=0.384"]);

        Assert.That(explicitly["volume"][^1], Is.GreaterThan(0.85).And.EqualTo(implicitly["volume"][^1]).Within(1e-8));
    }

    [TestCase("time.step=0.064", "epsilon^2/beta = 0.064")]
    [TestCase("parameters.theta=0.5", "parameters.theta")]
    public void BadInputIsRefused(string assignment, string message) =>
        Assert.That(sandbox.Refusal(1, ball, assignment), Does.Contain(message));

    [Test]
    public void ThePapersSolversAreNotDirect() =>
        Assert.That(
            sandbox.Refusal(1, ball, "solver.paper=true", "solver.method=direct"),
            Does.Contain("solver.paper")
        );

    [Test]
    public void AnEllipticPressureNeedsAnInterface()
    {
        Assert.That(
            sandbox.Refusal(2, ball, "parameters.theta=0", "initial.tumour=1"),
            Does.Contain("initial.tumour").And.Contain("undetermined")
        );

        Finished filled = sandbox.Tumour(
            1,
            [
                "run",
                ball,
                "--output",
                sandbox["filled"],
                .. Slab.Concat(["parameters.theta=0", "parameters.Q=500", "time.end=1"])
                    .SelectMany(assignment => new[] { "--set", assignment }),
            ]
        );
        Assert.That(filled.ExitCode, Is.EqualTo(3));
        Assert.That(filled.Errors, Does.Contain("filled the domain"));
    }

    [TestCase(0)]
    [TestCase(1)]
    public void ATumourMayVanish(int theta)
    {
        StoredRun results = sandbox.Run(
            1,
            ball,
            $"parameters.theta={theta}",
            "parameters.Q=0",
            "initial.tumour=0.2 - sqrt(x^2 + y^2)"
        );

        Assert.That(results["volume"][0], Is.Positive);
        Assert.That(results["volume"][^1], Is.Zero);
        Assert.That(results["phi_max"][^1], Is.EqualTo(-1));
    }

    [Test]
    public void ACoarseMeshIsReportedOnce() =>
        Assert.That(
            Warnings(sandbox.Run(2, ball, "adapt.interface=0.1").Process),
            Has.Exactly(1).Items.And.All.Contains("too coarse for epsilon")
        );

    [Test]
    public void APressureThatBreaksTheOuterPhaseIsReported()
    {
        StoredRun results = sandbox.Run(1, ball, [.. Slab, "parameters.Q=3", "time.end=0.2"]);

        Assert.That(results["phi_min"][^1], Is.GreaterThan(-1));
        Assert.That(Warnings(results.Process), Has.Exactly(1).Contains("4 alpha beta/(pi epsilon) = 0.796"));
    }

    [TestCase(0.08, true)]
    [TestCase(0.04, false)]
    public void APressureThatBreaksTheInnerPhaseIsReported(double epsilon, bool breaks)
    {
        // A slab of half-width Q is at rest in the sharp limit, with u = -Q²/2 = -0.98 in its middle.
        StoredRun results = sandbox.Run(
            2,
            ball,
            [
                .. Slab,
                "mesh.upper=[3]",
                "parameters.Q=1.4",
                $"parameters.epsilon={epsilon}",
                "initial.tumour=1.4 - x",
                "adapt.interface=0.005",
                "time.end=3",
            ]
        );

        Assert.That(results["volume"][^1], breaks ? Is.GreaterThan(1.5) : Is.EqualTo(1.4).Within(0.03));
        Assert.That(Warnings(results.Process), Has.Exactly(breaks ? 1 : 0).Contains("the pressure has fallen"));
    }

    [Test]
    public void OnlyANewWallIsReportedOnceAlsoAfterAResume()
    {
        string[] fast = [.. Slab, "parameters.Q=2", "parameters.beta=0.3"];
        StoredRun before = sandbox.Run(1, ball, [.. fast, "time.end=0.2"]);
        Finished after = sandbox.Tumour(
            2,
            [
                "run",
                ball,
                "--output",
                before.Folder,
                "--resume",
                .. fast.Append("time.end=1.5").SelectMany(assignment => new[] { "--set", assignment }),
            ]
        );

        Assert.That(Warnings(before.Process), Is.Empty);
        Assert.That(after.ExitCode, Is.Zero, after.Errors);
        Assert.That(Warnings(after), Has.Exactly(1).Contains("the wall xmax,").And.None.Contains("xmin"));

        // The only other one: a tumour that fills its box has no rim left to hold the pressure up.
        Assert.That(Warnings(after), Has.Length.EqualTo(2).And.Exactly(1).Contains("the pressure has fallen"));
    }

    private static string[] Warnings(Finished finished) =>
        [.. finished.Errors.Split('\n').Where(line => line.StartsWith("warning: ", StringComparison.Ordinal))];
}
