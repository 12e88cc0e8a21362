using System.Text;
using ParallelTumour.Tests.Gmsh;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cases;

/// <summary>On two ranks, each kind of bad input gives exit code 2, one message and no result folder.</summary>
public class BadInputTests
{
    [TestCase("parameters.epsilom=1", "Did you mean \"epsilon\"?")]
    [TestCase("time.step=soon", "time.step: unknown name \"soon\"")]
    [TestCase("parameters.beta=0", "expected a number above 0")]
    [TestCase("initial.tumour=1 - r", "unknown name \"r\"")]
    [TestCase("initial.tumour=sqrt(1.9 - x - y)", "gives NaN at (1, 1, 0)")]
    [TestCase("boundary.left.nutrient=1", "It has: xmin, xmax, ymin, ymax, all.")]
    [TestCase("mesh.cells=[25000, 25000]", "of memory")]
    [TestCase("mesh.cells=[2000000000, 2000000000]", "this PETSc numbers at most")]
    public void InTheCase(string assignment, string message)
    {
        using var sandbox = new Sandbox();
        Assert.That(sandbox.Refusal(2, sandbox.Write("case.toml", SmallCase.Text), assignment), Does.Contain(message));
    }

    [TestCase("Square.msh", "", "", "square.msh does not exist. Did you mean Square.msh?")]
    [TestCase("square.msh", "$EndElements", "", "truncated")]
    [TestCase("square.msh", "2.2 0 8", "4.0 0 8", "version 2.2 or 4.1")]
    [TestCase("square.msh", "3 1 1 0", "3 2 0 0", "degenerate")]
    public void InTheMesh(string name, string sound, string damaged, string message)
    {
        using var sandbox = new Sandbox();
        sandbox.Write(name, sound == "" ? GmshTests.Square : GmshTests.Square.Replace(sound, damaged));
        Assert.That(
            sandbox.Refusal(2, sandbox.Write("case.toml", SmallCase.WithMesh("file = \"square.msh\""))),
            Does.Contain(message)
        );
    }

    [Test]
    public void CaseFromWindowsInAnotherLocaleGivesTheSameNumbers()
    {
        using var sandbox = new Sandbox();
        Directory.CreateDirectory(sandbox["Études 1/mes maillages"]);
        sandbox.Write("Études 1/mes maillages/carré.msh", GmshTests.Square.ReplaceLineEndings("\r\n"));
        string typed = SmallCase
            .WithMesh(@"file = 'mes maillages\carré.msh'")
            .Replace("^", "**")
            .Replace("tumour", "TUMOR")
            .ReplaceLineEndings("\r\n");
        File.WriteAllText(sandbox["Études 1/cas é.toml"], typed, Encoding.Unicode);
        sandbox.Write("square.msh", GmshTests.Square);

        StoredRun clean = sandbox.Run(1, sandbox.Write("case.toml", SmallCase.WithMesh("file = \"square.msh\"")));
        Finished finished = Shell.Run(
            "mpiexec",
            ["-n", "1", Sandbox.Program, "run", "Études 1/cas é.toml"],
            sandbox.Folder,
            new() { ["LC_ALL"] = "de_DE.UTF-8" }
        );

        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        Assert.That(
            File.ReadAllText(sandbox["results/cas é/diagnostics.csv"]),
            Is.EqualTo(File.ReadAllText(Path.Combine(clean.Folder, "diagnostics.csv")))
        );
    }
}
