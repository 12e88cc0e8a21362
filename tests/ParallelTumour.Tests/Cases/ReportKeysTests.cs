using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cases;

/// <summary>What a case says for the sake of its readers.</summary>
public class ReportKeysTests
{
    [Test]
    public void FurtherTimesGetASnapshotAndARow()
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(
            1,
            sandbox.Write("case.toml", SmallCase.Text),
            "output={every=2e-3, diagnostics_every=2e-3, times=[9, 1.5e-3, 0, 2e-3, 1.5e-3]}"
        );
        double[] expected = [0, 1.5e-3, 2e-3];
        Assert.That(results["time"], Is.EqualTo(expected));
        Assert.That(
            StoredMesh.ReadAll(Path.Combine(results.Folder, "solution.xdmf")).Select(grid => grid.Time),
            Is.EqualTo(expected)
        );
    }

    [Test]
    public void TheOpeningCommentOutlivesARunOfTheStoredCase()
    {
        using var sandbox = new Sandbox();
        string path = sandbox.Write("case.toml", "# A disc.\r\n\r\n  # It grows.\r\n" + SmallCase.Text + "# Later.");
        string first = Path.Combine(sandbox.Run(1, path).Folder, "case.toml");
        string second = Path.Combine(sandbox.Run(1, first).Folder, "case.toml");
        Assert.That(File.ReadAllText(first), Does.Contain("\n# A disc.\n# It grows.\nmodel").And.Not.Contain("Later"));
        Assert.That(File.ReadAllText(second), Is.EqualTo(File.ReadAllText(first)));
    }

    [Test]
    public void AMirrorWithAConditionDrawsAWarning()
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(1, sandbox.Write("case.toml", SmallCase.Text), "mesh.mirrors=['ymin','xmax']");
        Assert.That(results.Process.Errors, Does.Contain("mesh.mirrors names xmax, but [boundary.xmax]"));
    }

    [Test]
    public void TwoMirrorsOnOneAxisAreRefused()
    {
        using var sandbox = new Sandbox();
        Assert.That(
            sandbox.Refusal(1, sandbox.Write("case.toml", SmallCase.Text), "mesh.mirrors=['ymin','ymax']"),
            Does.Contain("mesh.mirrors").And.Contain("at most one for each axis")
        );
    }
}
