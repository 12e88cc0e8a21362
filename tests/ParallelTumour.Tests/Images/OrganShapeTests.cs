using ParallelTumour.Cases;
using ParallelTumour.Forests;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Images;

/// <summary>A block of 21 x 12 x 12 voxels of 1 mm from the origin, with a slit at x = 10.5 or with pinholes.</summary>
public class OrganShapeTests
{
    private static readonly Scan Block = new()
    {
        Size = [21, 12, 12],
        ToWorld = new AffineMap(new(0.5, 0.5, 0.5), new(1), new(0, 1), new(0, 0, 1)),
    };

    [Test]
    public void MeshThatClosesAGapDrawsAWarning() => Run(Bridges);

    [Test]
    public void CornersCutTheOrganDown() => Run(Cuts);

    private static void Run(Action<string> check)
    {
        using var sandbox = new Sandbox();
        File.WriteAllBytes(
            sandbox["slit.nii"],
            (Block with { Content = at => at.X == 10.5 && at.Y > 4 ? 0 : 1 }).ToBytes()
        );
        File.WriteAllBytes(
            sandbox["holes.nii"],
            (Block with { Content = at => at.X == 10.5 && at.Y % 2 > 1 && at.Z % 2 > 1 ? 0 : 1 }).ToBytes()
        );
        Ranks.Run(3, check, sandbox["case.toml"]);
    }

    private static Organ Read(string casePath, string keys) =>
        new CaseFile(casePath, $"mesh = {{ {keys} }}", []).Read(root => new Organ(root, 0, null));

    private static void Bridges(string casePath)
    {
        string Said(string keys) => Team.Broadcast(Files.Said(() => Read(casePath, keys)));
        Assert.That(
            Said("organ.image = 'slit.nii', size = 2"),
            Does.Contain("joins parts").And.Contain("first at (10, ").And.Contain("mesh.size = 1 or less")
        );
        Assert.That(Said("organ = { image = 'slit.nii', slice = 3 }, size = 2"), Does.Contain("joins parts"));
        Assert.That(Said("organ.image = 'slit.nii', size = 1"), Is.Empty);
        Assert.That(Said("organ.image = 'slit.nii', size = 2, upper = [8, 99, 99]"), Is.Empty);
        Assert.That(Said("organ.image = 'holes.nii', size = 2"), Is.Empty);
    }

    private static void Cuts(string casePath)
    {
        Organ organ = Read(casePath, "organ.image = 'slit.nii', size = 1, lower = [7.8, -5, 2], upper = [12.2, 6, 99]");
        Assert.That(organ.Box.Lower, Is.EqualTo(new double[] { 8, 0, 2 }));
        Assert.That(organ.Box.Upper, Is.EqualTo(new double[] { 12, 6, 12 }));
        Assert.That(Team.Sum(new BoxBlock(organ).CountCells()), Is.EqualTo((4 * 6 - 2) * 10));
        Assert.That(
            Assert
                .Throws<InputException>(() => Read(casePath, "organ.image = 'slit.nii', size = 1, lower = [30, 0, 0]"))
                .Message,
            Does.Contain("leave no cell of the organ")
        );
    }
}
