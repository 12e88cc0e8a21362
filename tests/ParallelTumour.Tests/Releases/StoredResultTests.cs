using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Releases;

/// <summary>
/// The folders of tests/fixtures/stored-v1/, which release 0.1.0 wrote on two ranks. NAME.continued.csv is what that
/// release went on to compute from each.
/// </summary>
public class StoredResultTests
{
    private static readonly string Stored = Path.Combine(Shell.Root, "tests/fixtures/stored-v1");

    private static IEnumerable<string> Names => Directory.GetDirectories(Stored).Select(Path.GetFileName).Order();

    [TestCaseSource(nameof(Names))]
    public void AStoredRunGoesOnAndIsReported(string name)
    {
        using var sandbox = new Sandbox();
        Assert.That(Shell.Run("cp", ["-r", Path.Combine(Stored, name), sandbox["out"]]).ExitCode, Is.Zero);
        string[][] expected =
        [
            .. File.ReadLines(Path.Combine(Stored, name + ".continued.csv")).Select(line => line.Split(',')),
        ];
        string path = sandbox.Write("case.toml", File.ReadAllText(sandbox["out/case.toml"]));

        Finished resumed = Shell.Run(
            Sandbox.Program,
            ["run", path, "--output", sandbox["out"], "--resume", "--set", $"time.end={expected[^1][1]}"]
        );

        Assert.That(resumed.ExitCode, Is.Zero, resumed.Errors);
        var results = new StoredRun(sandbox["out"]);
        Assert.That((long)results.Summary["first_step"], Is.Positive);
        foreach ((int column, string header) in expected[0].Index())
        {
            double[] values = [.. expected[1..].Select(row => double.Parse(row[column]))];
            Assert.That(results[header], Is.EqualTo(values).Within(1e-5 * values.Max(Math.Abs) + 1e-9), header);
        }

        Finished report = Shell.Run(Sandbox.Program, ["report", sandbox["out"]]);
        Assert.That((report.ExitCode, report.Errors), Is.EqualTo((0, "")));
        Assert.That(File.ReadAllText(sandbox["out/report.html"]), Does.Contain("data:image/png"));
    }
}
