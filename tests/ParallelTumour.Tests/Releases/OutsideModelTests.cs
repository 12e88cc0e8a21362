using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Releases;

/// <summary>The program of tests/OutsideModels/, which sees the public API alone.</summary>
public class OutsideModelTests
{
    private const string Front = """
        model = "front"
        mesh = { lower = [0, 0], upper = [1, 1], cells = [8, 8] }
        time = { step = 1, end = 1 }
        """;

    [TestCase("cahn-hilliard", "cahn-hilliard-1d")]
    [TestCase("hele-shaw", "hele-shaw-implicit")]
    public void ABuiltInModelGivesTheSameFromOutside(string model, string name)
    {
        using var sandbox = new Sandbox();
        string[] run = ["run", Sandbox.Acceptance(name), "--set", "time.end=0.002", "--output"];
        Shell.Run(Shell.Built("OutsideModels"), [.. run, sandbox["in"]]);
        Shell.Run(Shell.Built("OutsideModels"), [.. run, sandbox["out"], "--set", $"model=outside-{model}"]);

        Assert.That(new StoredRun(sandbox["out"])["mass"], Is.EqualTo(new StoredRun(sandbox["in"])["mass"]));
    }

    [Test]
    public void TheModelSaysWhatItsTumourIs()
    {
        using var sandbox = new Sandbox();
        string program = Shell.Built("OutsideModels");
        Shell.Run(
            "mpiexec",
            ["-n", "2", program, "run", sandbox.Write("case.toml", Front), "--output", sandbox["out"]]
        );
        Finished export = Shell.Run(
            program,
            ["export", sandbox["out"], "--above", "0.7", "--spacing", "0.1", "--output", sandbox["mask.nii"]]
        );

        Assert.That(export.Output, Does.Contain("30 of 10 x 10"), export.Errors);
        Assert.That(new StoredRun(sandbox["out"])["rise"][^1], Is.EqualTo(1).Within(1e-12));
    }

    [Test]
    public void ASchemeWithoutAStepIsRefusedAtOnce()
    {
        using var sandbox = new Sandbox();
        Finished check = Shell.Run(
            Shell.Built("OutsideModels"),
            ["check", sandbox.Write("case.toml", Front), "--set", "parameters.has_step=false"]
        );

        Assert.That(check.ExitCode, Is.EqualTo(2));
        Assert.That(check.Errors, Does.Contain("Unfinished has no method Step"));
    }
}
