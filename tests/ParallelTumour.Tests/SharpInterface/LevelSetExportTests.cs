using ParallelTumour.Cli.Exports;
using ParallelTumour.Images;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.SharpInterface;

// HDF5 is for one thread at a time.
[NonParallelizable]
public class LevelSetExportTests
{
    /// <summary>The mirror planes leave the boundary open, so the image cannot be filled from it.</summary>
    [Test]
    public void ImageHoldsTheVolumeOfAMirroredBall()
    {
        using var sandbox = new Sandbox();
        StoredRun run = sandbox.Run(
            1,
            sandbox.Write("case.toml", Trial.LevelSet),
            "mesh={ lower = [0, 0, 0], upper = [3, 3, 3], cells = [3, 3, 3] }",
            "mesh.mirrors=[\"xmin\", \"ymin\", \"zmin\"]",
            Trial.Shape("1.2 - sqrt(x^2 + y^2 + z^2)"),
            "adapt={ interface = 0.44 }",
            "time.step=0.1"
        );
        new Export(run.Folder, sandbox["ball.nii"]) { Above = 0.5, Spacing = [0.04] }.Write();

        double volume = LabelTable.Of(ImageFile.Open(sandbox["ball.nii"])).Single().Volume;
        Assert.That(volume, Is.EqualTo(run["volume"][^1]).Within(1).Percent);
    }
}
