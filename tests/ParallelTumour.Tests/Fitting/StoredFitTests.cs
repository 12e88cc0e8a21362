using System.Text.Json.Nodes;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Fitting;

/// <summary>tests/fixtures/stored-fit/ has a case, its table, and the folder that the first tumour fit wrote.</summary>
public class StoredFitTests
{
    [Test]
    public void AStoredFitIsReportedAndResumes()
    {
        using var sandbox = new Sandbox();
        Assert.That(
            Shell.Run("cp", ["-rT", Path.Combine(Shell.Root, "tests/fixtures/stored-fit"), sandbox.Folder]).ExitCode,
            Is.Zero
        );
        JsonNode Summary() => JsonNode.Parse(File.ReadAllText(sandbox["out/fit.json"]));
        double stored = (double)Summary()["parameters"]["constants.rate"]["value"];

        Finished report = Shell.Run(Sandbox.Program, ["report", "out"], sandbox.Folder);
        Assert.That(report.ExitCode, Is.Zero, report.Errors);
        Assert.That(File.ReadAllText(sandbox["out/report.html"]), Does.Contain($"{stored:G5}"));

        Finished resumed = sandbox.Tumour(1, "fit", "case.toml", "--output", "out", "--resume");
        Assert.That(resumed.ExitCode, Is.Zero, resumed.Errors);
        Assert.That((int)Summary()["reused_runs"], Is.Positive);
        Assert.That((double)Summary()["parameters"]["constants.rate"]["value"], Is.EqualTo(stored).Within(1).Percent);
    }
}
