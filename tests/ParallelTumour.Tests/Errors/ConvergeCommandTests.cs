using System.Text.Json.Nodes;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Errors;

public class ConvergeCommandTests
{
    private static readonly string Gaussian = Path.Combine(
        Shell.Root,
        "tests/verification/cases/convergence/gaussian.toml"
    );

    [Test]
    public void AStudyFindsTheTrueErrorsAndACaseWithinItsTarget()
    {
        using var sandbox = new Sandbox();
        string[] study =
        [
            .. new[] { "converge", Gaussian, "--to", "0.4%", "--columns", "Volume", "--output", "out" },
            .. new[] { "--set", "mesh={lower=[0,0], upper=[24,24], cells=[24,24]}", "--set", "time.order=2" },
        ];
        Finished first = Shell.Run(Sandbox.Program, study, sandbox.Folder);
        Assert.That(first.ExitCode, Is.Zero, first.Errors);

        // The exact solution is e² exp(-r²/24)/6, in one quadrant.
        double volume = Math.PI / 4 * 24 * (2 + Math.Log(1.0 / 6) - Math.Log(0.2));
        JsonNode found = JsonNode.Parse(File.ReadAllText(sandbox["out/converge.json"]));
        JsonNode column = found["columns"]["volume"];
        Assert.That((double)column["error"] / Math.Abs((double)column["value"] - volume), Is.InRange(0.8, 1.5));
        Assert.That((double)column["best"], Is.EqualTo(volume).Within((double)column["best_error"]));
        Assert.That(
            sandbox.Run(2, sandbox["out/converged.toml"])["volume"][^1],
            Is.EqualTo(volume).Within(0.4).Percent
        );

        JsonNode field = found["fields"]["tumour"];
        Assert.That((double)field["norm"], Is.EqualTo(Math.Exp(2) / 6 * Math.Sqrt(3 * Math.PI)).Within(2).Percent);
        Assert.That((double)field["mesh_order"], Is.EqualTo(2).Within(0.2));

        // Somewhere the outline is at least as far off as its mean radius.
        double radius = Math.Sqrt(4 * volume / Math.PI);
        double shift = Math.Abs(Math.Sqrt(4 * (double)column["value"] / Math.PI) - radius);
        Assert.That((double)found["outline"], Is.InRange(0.9 * shift, 0.02 * radius));
        Assert.That(File.ReadAllText(sandbox["out/report.html"]), Does.Contain("the outlines of all runs"));

        Finished second = Shell.Run(Sandbox.Program, study, sandbox.Folder);
        Assert.That(second.Output, Does.Not.Contain("running").And.Contain("converged.toml is within"));
    }

    [Test]
    public void TheTimeOfAnEventThatEndsTheRunIsJudged()
    {
        using var sandbox = new Sandbox();
        string path = sandbox.Write(
            "case.toml",
            """
            model = "reaction-diffusion"
            species.tumour.source = "tumour"
            initial.tumour = 1
            events = { doubled = { when = "tumour > 2", stop = true }, never.when = "tumour < 0" }
            time = { step = 0.1, end = 2 }
            """
        );
        Finished study = sandbox.Tumour(1, "converge", path, "--output", "out");
        Assert.That(study.ExitCode, Is.Zero, study.Errors);

        JsonNode doubled = JsonNode.Parse(File.ReadAllText(sandbox["out/converge.json"]))["columns"]["doubled"];
        Assert.That((double)doubled["best"], Is.EqualTo(Math.Log(2)).Within(1e-5));
        Assert.That(study.Errors, Does.Not.Contain("has not converged"));
    }

    [Test]
    public void AColumnThatTheCaseLacksStopsTheStudyAfterOneRun()
    {
        using var sandbox = new Sandbox();
        Finished finished = sandbox.Tumour(1, "converge", Gaussian, "--columns", "volum", "--output", "out");
        Assert.That(finished.ExitCode, Is.EqualTo(2));
        Assert.That(finished.Errors, Does.Contain("no result \"volum\". It has: volume,"));
        Assert.That(Directory.GetDirectories(sandbox["out"]), Has.Length.EqualTo(1));
    }
}
