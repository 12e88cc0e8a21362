using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Images;

/// <summary>The real program, from a ball of radius 1.2 at (3, -2, 10) in the model's lengths.</summary>
public class ImageCaseTests
{
    private const string Case = """
        model = "phase-field"
        parameters = { Q = 1, alpha = 1, beta = 0.1, epsilon = 0.3 }
        initial.tumour = { image = "ball.nii.gz", label = 1, length_unit = 10 }
        time = { step = 1e-3, end = 0 }
        """;

    [Test]
    public void BoxIsFittedAndRecorded()
    {
        using Sandbox sandbox = WithBall();
        StoredRun results = sandbox.Run(2, "case.toml", "adapt.interface=0.3");

        Assert.That(results["volume"][0], Is.EqualTo(4 * Math.PI / 3 * Math.Pow(1.2, 3)).Within(3).Percent);
        Assert.That(
            "xyz".Select(axis => results[$"centroid_{axis}"][0]),
            Is.EqualTo(new[] { 3, -2, 10.0 }).Within(0.02)
        );
        Assert.That(
            File.ReadAllText(Path.Combine(results.Folder, "case.toml")),
            Does.Contain("lower = [").And.Contain("cells = [8, 8, 8]")
        );
    }

    [Test]
    public void TwoDimensionalMeshTakesTheLargestSliceOrTheOneNamed()
    {
        using Sandbox sandbox = WithBall();
        StoredRun largest = sandbox.Run(
            1,
            "case.toml",
            "mesh.lower=[0, -4]",
            "mesh.upper=[4, 0]",
            "mesh.cells=[64, 64]"
        );
        StoredRun named = sandbox.Run(1, "case.toml", "initial.tumour.slice=108.5", "mesh.cells=[64, 64]");

        Assert.That(
            largest.Process.Errors,
            Does.Contain("largest slice, at z = 101 mm").And.Contain("partly outside the mesh")
        );
        Assert.That(named["volume"][0], Is.EqualTo(Math.PI * (1.2 * 1.2 - 0.85 * 0.85)).Within(3).Percent);
        Assert.That(named["centroid_y"][0], Is.EqualTo(-2).Within(0.02));
    }

    [TestCase("initial.tumour.label=3", "case.toml:3: initial.tumour.image: ", "The labels found are: 0, 1.")]
    [TestCase("initial.tumour.slice=0", "misses the tumour", "spans [18.2, -31.61, 87.25] to [42.2, -8.21, 112.25] mm")]
    [TestCase(
        "mesh={ lower = [0, 0, 0], upper = [1, 1, 1], cells = [2, 2, 2] }",
        "outside the mesh",
        "spans [1.82, -3.161, 8.725] to [4.22, -0.821, 11.225]"
    )]
    public void RefusalSaysWhatWasFound(string assignment, string problem, string found)
    {
        using Sandbox sandbox = WithBall();
        Assert.That(sandbox.Refusal(2, "case.toml", assignment), Does.Contain(problem).And.Contain(found));
    }

    [Test]
    public void ModelWithoutAShapeDoesNotIgnoreAnImage()
    {
        using Sandbox sandbox = WithBall();
        string message = sandbox.Refusal(
            1,
            "case.toml",
            "model=hele-shaw",
            "initial.density=0",
            "parameters={ k = 2, nu = 0, homeostatic_pressure = 1 }"
        );
        Assert.That(message, Does.Contain("cannot take an image"));
    }

    private static Sandbox WithBall()
    {
        var sandbox = new Sandbox();
        sandbox.Write("case.toml", Case);
        File.WriteAllBytes(sandbox["ball.nii.gz"], new Scan { Packed = true }.ToBytes());
        return sandbox;
    }
}
