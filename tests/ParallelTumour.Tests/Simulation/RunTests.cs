using System.Text.Json.Nodes;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Simulation;

public class RunTests
{
    private static readonly string Slab = Sandbox.Acceptance("cahn-hilliard-1d");

    [Test]
    public void AStepIsShortenedOnlyToLandOnAnOutputTime()
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(
            1,
            Slab,
            "time.step=0.003",
            "time.end=0.025",
            "output.every=0.02",
            "output.diagnostics_every=0.01"
        );

        Assert.That(results["time"], Is.EqualTo(new[] { 0, 0.01, 0.02, 0.025 }));
        Assert.That(results["step"], Is.EqualTo(new double[] { 0, 4, 8, 10 }));
        Assert.That(Directory.GetFiles(Path.Combine(results.Folder, "fields")), Has.Length.EqualTo(3));
    }

    [Test]
    public void AResumedRunMayTakeShorterSteps()
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(1, Slab, "time.end=0.001");
        Finished resumed = sandbox.Tumour(
            1,
            "run",
            Slab,
            "--output",
            results.Folder,
            "--resume",
            "--set",
            "time.end=0.002",
            "--set",
            "time.step=5e-5"
        );

        Assert.That(resumed.ExitCode, Is.Zero, resumed.Errors);
        Assert.That(results["step"][^1], Is.EqualTo(10 + 20));
    }

    [Test]
    public void TheRecordedCaseRunsAgainToTheSameResult()
    {
        using var sandbox = new Sandbox();
        StoredRun first = sandbox.Run(
            1,
            Sandbox.Acceptance("cahn-hilliard-gmsh"),
            "time.end=0.002",
            "parameters.chemotaxis=3"
        );
        Assert.That(sandbox.Run(1, Path.Combine(first.Folder, "case.toml"))["energy"], Is.EqualTo(first["energy"]));
    }

    [Test]
    public void ResultsAreReplacedOnlyOnRequestAndOtherFilesNever()
    {
        using var sandbox = new Sandbox();
        string folder = sandbox.Run(1, Slab, "time.end=0.002", "output.every=0.001").Folder;
        string notes = sandbox.Write("run-1/fields/notes.txt", "mine");
        string[] again = ["run", Slab, "--set", "time.end=0", "--output", folder];

        Assert.That(
            sandbox.Tumour(2, again),
            Has.Property("ExitCode").EqualTo(2).And.Property("Errors").Contains("--overwrite")
        );
        Assert.That(sandbox.Tumour(2, [.. again, "--overwrite"]).ExitCode, Is.Zero);
        Assert.That(
            Directory.GetFiles(Path.Combine(folder, "fields")),
            Is.EquivalentTo(new[] { notes, Path.Combine(folder, "fields/000000.h5") })
        );

        string own = sandbox.Write("case.toml", File.ReadAllText(Slab));
        Assert.That(sandbox.Tumour(1, "run", own, "--output", sandbox.Folder, "--overwrite").ExitCode, Is.EqualTo(2));
        Assert.That(File.ReadAllText(own), Is.EqualTo(File.ReadAllText(Slab)));
    }

    [Test]
    public void AFailedSolverSaysWhenAndWhatToDoAndLeavesItsSnapshots()
    {
        using var sandbox = new Sandbox();
        Finished run = sandbox.Tumour(
            3,
            "run",
            Slab,
            "--output",
            "out",
            "--set",
            "output.every=0.001",
            "--set",
            "boundary.xmax.nutrient=\"if(t > 0.00255, 1e200, 1)\""
        );

        Assert.That(run.ExitCode, Is.EqualTo(3));
        Assert.That(run.Errors.Split("error: "), Has.Length.EqualTo(2));
        Assert.That(run.Errors, Does.Contain("t = 0.0025").And.Contain("time.step"));
        Assert.That((string)new StoredRun(sandbox["out"]).Summary["status"], Is.EqualTo("failed"));
        Assert.That(
            ParaView(sandbox["out"]).Select(step => (double)step["time"]),
            Is.EqualTo(new[] { 0, 0.001, 0.002 }).Within(1e-9)
        );
    }

    [Test]
    public void ARankThatFailsAloneEndsTheJob()
    {
        Finished job = Ranks.Start(2, static () => Team.IsRoot ? Team.Sum(1) : throw new SolverException("alone"));
        Assert.That(job, Has.Property("ExitCode").EqualTo(3).And.Property("Errors").Contains("on rank 1: alone"));
    }

    [TestCase("cahn-hilliard-1d", 1.0)]
    [TestCase("cahn-hilliard-adaptive", 4.0)]
    [TestCase("cahn-hilliard-3d", 1.0)]
    public void ParaViewReadsEveryTimeAndFieldOfAMovedFolder(string name, double measure)
    {
        using var sandbox = new Sandbox();
        StoredRun written = sandbox.Run(
            3,
            Sandbox.Acceptance(name),
            "time.step=0.01",
            "time.end=0.06",
            "output.every=0.02",
            "output.diagnostics_every=0.02",
            "parameters.proliferation=8"
        );
        Directory.Move(written.Folder, sandbox["moved here"]);
        var results = new StoredRun(sandbox["moved here"]);

        JsonArray steps = ParaView(results.Folder);

        Assert.That(steps.Select(step => (double)step["time"]), Is.EqualTo(results["time"]).Within(1e-9));
        Assert.That(steps.Select(step => (double)step["cells"]), Is.EqualTo(results["cells"]));
        Assert.That(steps.Select(step => (int)step["repeated_points"]), Is.All.Zero);
        Assert.That(
            steps.Select(step => (double)step["integrals"]["nutrient"]),
            Is.EqualTo(results["nutrient"]).Within(1e-9)
        );
        Assert.That(
            steps.Select(step => (measure + (double)step["integrals"]["phi"]) / 2),
            Is.EqualTo(results["mass"]).Within(1e-9)
        );
        Assert.That(steps.Select(step => (double)step["integrals"]["mu"]), Is.All.Not.Zero);
    }

    private static JsonArray ParaView(string folder)
    {
        Finished read = Shell.Run(
            "pvpython",
            [Path.Combine(Shell.Root, "tests/read_with_paraview.py"), Path.Combine(folder, "solution.xdmf")]
        );
        Assert.That(read.ExitCode, Is.Zero, read.Errors);
        return JsonNode.Parse(read.Output.Trim().Split('\n')[^1]).AsArray();
    }
}
