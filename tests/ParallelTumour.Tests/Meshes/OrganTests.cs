using ParallelTumour.Images;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Tests.Images;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Meshes;

public class OrganTests
{
    private const string Case = """
        model = "cahn-hilliard"
        parameters = { epsilon = 0.7, beta = 1, proliferation = 0, consumption = 0, mobility = 1 }
        mesh = { organ = { image = "block.nii", label = 1 }, size = 2 }
        initial = { tumour = "3 - sqrt((x - 7)^2 + (y - 4)^2 + (z - 4)^2)", nutrient = 0 }
        boundary.all = { nutrient = 1, permeability = 1 }
        time = { step = 0.01, end = 1 }
        """;

    // Label 1 is a block of 12 x 8 x 8 mm, with a cavity of 4 x 4 x 4 mm in label 2.
    private static readonly Scan Block = new()
    {
        Size = [10, 9, 8],
        ToWorld = new AffineMap(new(15, -3, -3), new(-2, 0, 0), new(0, 2, 0), new(0, 0, 2)),
        Content = at => (Within(at, new(2, 2, 2), new(6, 6, 6)) ? 1 : 0) + (Within(at, default, new(12, 8, 8)) ? 1 : 0),
    };

    private Sandbox sandbox;

    [OneTimeSetUp]
    public void WriteMasks()
    {
        sandbox = new Sandbox();
        File.WriteAllBytes(sandbox["block.nii"], Block.ToBytes());
        AffineMap oblique = Scan.Around(new(0.8, 0.6, 0), new(-0.6, 0.8, 0), new(0, 0.3, 2));
        File.WriteAllBytes(sandbox["ball.nii"], new Scan { ToWorld = oblique }.ToBytes());
    }

    [OneTimeTearDown]
    public void RemoveMasks() => sandbox.Dispose();

    [TestCase(704, 608, 88 * 6)]
    [TestCase(704, 608, 704 * 6, "mesh.refine=1")]
    [TestCase(704, 608, 704 * 6, "mesh.size=1")]
    [TestCase(768, 512, 12 * 6, "mesh.organ.label=[1,2]", "mesh.size=4")]
    [TestCase(64, 96, 6, "mesh.organ.label=2", "mesh.size=4")]
    [TestCase(80, 56, 20 * 2, "mesh.organ.slice=3")]
    public void AnOrganIsTheCellsWhoseCentresLieInIt(
        double volume,
        double area,
        long cells,
        params string[] overrides
    ) =>
        SharedJob.RunIn(
            sandbox.Folder,
            3,
            static ((double, double, long) expected, string[] overrides) =>
                Assert.That(Measure(overrides), Is.EqualTo(expected)),
            (volume, area, cells),
            overrides
        );

    [Test]
    public void TheEstimateCountsItsCells() =>
        SharedJob.RunIn(sandbox.Folder, 3, static () =>
            Assert.That(Runs.Read(Case).Model.Estimate().Mesh.Cells, Is.EqualTo(88 * 6))
        );

    [Test]
    public void AdaptingKeepsItsWalls() => SharedJob.RunIn(sandbox.Folder, 3, static () =>
        {
            (double volume, double area, long cells) = Measure("adapt.interface=1.8");
            Assert.That((volume, area), Is.EqualTo((704.0, 608.0)));
            Assert.That(cells, Is.GreaterThan(88 * 6));
        });

    [Test]
    public void AnObliqueMaskKeepsItsVolume() => SharedJob.RunIn(sandbox.Folder, 3, static () =>
        {
            double ball = 4 * Math.PI / 3 * Math.Pow(Scan.Radius, 3);
            double found = Measure("mesh.organ.image='ball.nii'", "mesh.size=1.3").Volume;
            Assert.That(found, Is.EqualTo(ball).Within(2).Percent);
        });

    [TestCase("mesh.size=50", "no cell of this size has its centre in the organ")]
    [TestCase("mesh.size=1e-9", "more than a million cells")]
    [TestCase("mesh.size=1e-4", "mesh.size: the mesh gives")]
    [TestCase("mesh.cells=[2,2,2]", "Remove this key, or mesh.organ")]
    public void NonsenseIsRefused(string assignment, string cause) =>
        SharedJob.RunIn(sandbox.Folder, 3, Runs.AreRefused, cause, Case, new[] { assignment });

    private static bool Within(Point point, Point lower, Point upper) =>
        Point.Max(point, lower) == point && Point.Min(point, upper) == point;

    private static (double Volume, double Area, long Cells) Measure(params string[] overrides)
    {
        using var start = (NodalEvolution)Runs.Read(Case, overrides).Start();
        double area = Team.Sum(start.Space.BoundaryShares().Sum(share => share.Measure));
        return (Math.Round(start.Space.Measure, 8), Math.Round(area, 8), start.TotalCells);
    }
}
