using ParallelTumour.Meshes;
using ParallelTumour.Meshes.Gmsh;
using ParallelTumour.Runtime;

namespace ParallelTumour.Tests.Gmsh;

[TestFixture(1)]
[TestFixture(2)]
[TestFixture(3)]
public class ConformityTests(int dimension)
{
    private Point Diagonal => new(1, dimension > 1 ? 1 : 0, dimension > 2 ? 1 : 0);

    private Blocks Cube => new Blocks(dimension).Add(4, point => point);

    [Test]
    public void ASeamIsRefusedUnlessItIsNamed([Values(0, 1e-7, -1e-7)] double gap, [Values(4, 3)] int across)
    {
        Blocks halves = Cube.Add(across, point => point + new Point(1 + gap));
        IsRefused(halves, @"seam at \(1, .*Coherence");
        Assert.That(() => Read(halves.Facets("slit", point => Math.Abs(point.X - 1) < 1e-6)), Throws.Nothing);
    }

    [TestCase(4, 1, 0)]
    [TestCase(2, 0.5, 0.25)]
    [TestCase(1, 0.01, 0.3)]
    public void APartWithinAnotherIsRefused(int across, double size, double offset) =>
        IsRefused(Cube.Add(across, point => size * point + offset * Diagonal), "overlap at");

    [Test]
    public void NamedFacetsDoNotExcuseAnOverlap() =>
        IsRefused(Cube.Add(2, point => point + 0.97 * Diagonal).Facets("every facet", _ => true), "overlap at");

    /// <summary>Beyond 1D, neither bar has a node or the centre of a facet within the other.</summary>
    [Test]
    public void ACrossIsRefused()
    {
        Point Bar(Point point) =>
            new(0.01 * point.X + 0.1, (40 * point.Y - 3) * Diagonal.Y, 0.01 * point.Z + 0.1 * Diagonal.Z);
        IsRefused(Cube.Add(1, Bar), "overlap at");
    }

    [Test]
    public void ANodeBeyondItsNeighboursIsRefused() =>
        IsRefused(
            new Blocks(dimension).Add(4, point => point == 0.5 * Diagonal ? point + new Point(0.3) : point),
            @"folded at \(0\.[5-8]"
        );

    [TestCase(-1, 1, 0)]
    [TestCase(1e-6, 1, 0)]
    [TestCase(1, 1e-9, 0)]
    [TestCase(1, 1, 1e7)]
    public void AMirroredThinTinyOrFarMeshPasses(double stretch, double scale, double offset) =>
        Passes(
            new Blocks(dimension).Add(5, point => scale * (point with { X = stretch * point.X }) + offset * Diagonal)
        );

    [Test]
    public void AGradedAndShearedMeshPasses() =>
        Passes(new Blocks(dimension).Add(5, point => point with { X = Math.Pow(point.X, 9) + 30 * point.Y }));

    [Test]
    public void ANarrowGapPasses() => Passes(Cube.Add(3, point => point + new Point(1.0001)));

    [Test]
    public void PartsThatMeetAtACornerPass() => Passes(dimension > 1 ? Cube.Add(3, point => point + Diagonal) : Cube);

    private static void Passes(Blocks blocks) => Assert.That(() => Read(blocks), Throws.Nothing);

    private static SerialMesh Read(Blocks blocks) => GmshReader.Read(blocks.ToBytes(), "mesh.msh");

    private static void IsRefused(Blocks blocks, string pattern) =>
        Assert.That(() => Read(blocks), Throws.TypeOf<InputException>().With.Message.Match(pattern));
}
