using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Releases;

/// <summary>The program of tests/ReleasedApi/, against the exact decay of a wave on a uniform mesh.</summary>
public class ReleasedApiTests
{
    /// <summary>The species is made at the rate u, which is 1, and a dose then halves it.</summary>
    [Test]
    public void ItsModelsGainSpeciesAndSchedules()
    {
        using var sandbox = new Sandbox();
        string path = sandbox.Write(
            "case.toml",
            """
            model = "heat"
            mesh = { lower = [0], upper = [1], cells = [8] }
            initial.u = 1
            species.waste = { diffusion = 1, source = "u" }
            schedule.wash = { times = [0.06], set = { waste = "waste/2" } }
            time = { step = 0.01, end = 0.1 }
            """
        );
        Finished run = Shell.Run(Shell.Built("ReleasedApi"), ["run", path, "--output", sandbox["out"]]);

        Assert.That(run.ExitCode, Is.Zero, run.Errors);
        Assert.That(new StoredRun(sandbox["out"])["waste"][^1], Is.EqualTo(0.06 / 2 + 0.04).Within(1e-6));
    }

    [TestCase("heat", "sin(pi*x)", "boundary.all.u = 0", 0)]
    [TestCase("infection", "1 + cos(pi*x)", "solver.tolerance = 1e-10", 1)]
    public void AProgramWrittenForTheFirstReleaseWorks(string model, string start, string more, double mean)
    {
        using var sandbox = new Sandbox();
        string path = sandbox.Write(
            "case.toml",
            $$"""
            model = "{{model}}"
            mesh = { lower = [0], upper = [1], cells = [400] }
            initial.u = "{{start}}"
            time = { step = 0.01, end = 0.1 }
            {{more}}
            """
        );
        Finished run = Shell.Run(
            "mpiexec",
            ["-n", "2", Shell.Built("ReleasedApi"), "run", path, "--output", sandbox["out"]]
        );

        Assert.That(run.ExitCode, Is.Zero, run.Errors);
        double eigenvalue = Math.Pow(800 * Math.Sin(Math.PI / 800), 2);
        Assert.That(
            new StoredRun(sandbox["out"])["peak"][^1],
            Is.EqualTo(mean + Math.Pow(1 + 0.01 * eigenvalue, -10)).Within(1e-8)
        );
    }
}
