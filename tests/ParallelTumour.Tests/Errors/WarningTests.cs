using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Errors;

public class WarningTests
{
    private const string Front = "tests/verification/cases/convergence/front.toml";
    private const string Circle = "tests/verification/cases/convergence/circle.toml";
    private const string Fingering = "jobs/cahn-hilliard/fingering.toml";
    private const string Mask =
        "initial.tumour={image='../../../../jobs/phase-field/synthetic-mask.nii.gz', label=1, slice='largest'}";
    private const string NoGrowth = "species.tumour.source=0";

    [TestCase("front of tumour is narrower.* x = 5 .*mesh.refine", Front, "mesh.cells=[50]")]
    [TestCase("too coarse for epsilon.*adapt.interface", Fingering, "time.order=2")]
    [TestCase("splitting holds.* 32 % too slow.*time.order", Fingering, "adapt.interface=0.0087")]
    [TestCase("splitting holds.* 33 % too slow", Circle, "parameters.concave=explicit", "time.step=2e-3")]
    [TestCase("first tumour is empty", Front, "initial.tumour=abs(x - 10.5) < 0.3")]
    [TestCase("first tumour is empty", Circle, "initial.tumour=1 - abs(x - 7)")]
    [TestCase("% (smaller|larger) than its mask", Front, Mask, NoGrowth, "mesh={cells=[6,6]}")]
    public void CheckWarnsOnce(string expected, string path, params string[] overrides) =>
        Assert.That(Check(path, overrides), Has.Exactly(1).Items.And.All.Matches(expected));

    [TestCase(Front, "mesh.cells=[200]")]
    [TestCase(Front, "species.tumour.diffusion=0")]
    [TestCase(Front, "initial.tumour=0")]
    [TestCase(Front, Mask, NoGrowth, "mesh={cells=[96,96]}")]
    [TestCase("jobs/cahn-hilliard/first-run.toml")]
    [TestCase("jobs/cahn-hilliard/slab.toml")]
    public void ASoundCaseDrawsNoWarning(string path, params string[] overrides) =>
        Assert.That(Check(path, overrides), Is.Empty);

    [Test]
    public void AFaintStartWarnsOnlyOfTheWallThatItDidNotTouch()
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(
            2,
            Path.Combine(Shell.Root, Front),
            "mesh.upper=[25]",
            "initial.tumour=0.1*exp(-x^2/25)"
        );
        Assert.That(Warnings(results.Process), Has.Exactly(1).Items.And.All.Contains("reached the wall xmax, which"));
    }

    [TestCase(0.01)]
    [TestCase(2)]
    [TestCase(1000)]
    public void ALatticesFrontHasTheSpeedOfItsSlowestTail(double spacing) =>
        Assert.That(
            FrontWarning.LatticeSpeed(spacing),
            Is.EqualTo(
                    Enumerable
                        .Range(1, 200_000)
                        .Select(i => 1e-4 * i)
                        .Min(x => (2 * (Math.Cosh(x) - 1) / spacing + spacing) / (2 * x))
                )
                .Within(1e-4)
                .Percent
        );

    private static string[] Check(string path, string[] overrides)
    {
        Finished finished = Shell.Run(
            Sandbox.Program,
            ["check", path, .. overrides.SelectMany(assignment => new[] { "--set", assignment })],
            Shell.Root
        );
        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        return Warnings(finished);
    }

    private static string[] Warnings(Finished finished) =>
        [.. finished.Errors.Split('\n').Where(line => line.StartsWith("warning: ", StringComparison.Ordinal))];
}
