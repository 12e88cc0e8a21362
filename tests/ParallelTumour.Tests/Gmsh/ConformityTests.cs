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

    [Test]
    public void PartsThatOverlapAreRefused()
    {
        IsRefused(Cube.Add(4, point => point), "overlap at");
        IsRefused(Cube.Add(2, point => 0.5 * point + 0.25 * Diagonal), "overlap at");
        IsRefused(Cube.Add(1, point => 0.01 * point + 0.3 * Diagonal), "overlap at");
        IsRefused(Cube.Add(2, point => point + 0.97 * Diagonal).Facets("every facet", _ => true), "overlap at");

        // A cross, in which neither bar has a node or the centre of a facet within the other.
        Point Bar(Point point) => new(0.01 * point.X + 0.1, 40 * point.Y - 3, 0.01 * point.Z + 0.1 * Diagonal.Z);
        if (dimension > 1)
        {
            IsRefused(Cube.Add(1, Bar), "overlap at");
        }
    }

    [Test]
    public void ANodeBeyondItsNeighboursIsRefused() =>
        IsRefused(
            new Blocks(dimension).Add(4, point => point == 0.5 * Diagonal ? point + new Point(0.3) : point),
            @"folded at \(0\.[5-8]"
        );

    [Test]
    public void SoundMeshesPass()
    {
        Func<Point, Point>[] shapes =
        [
            point => point with { X = -point.X },
            point => point with { X = 1e-6 * point.X },
            point => 1e-9 * point,
            point => point + 1e7 * Diagonal,
            point => point with { X = Math.Pow(point.X, 9) + 30 * point.Y },
        ];
        Array.ForEach(shapes, shape => Read(new Blocks(dimension).Add(5, shape)));
        Read(Cube.Add(3, point => point + new Point(1.0001)));
        Read(dimension > 1 ? Cube.Add(3, point => point + Diagonal) : Cube);
    }

    private static SerialMesh Read(Blocks blocks) => GmshReader.Read(blocks.ToBytes(), "mesh.msh");

    private static void IsRefused(Blocks blocks, string pattern) =>
        Assert.That(() => Read(blocks), Throws.TypeOf<InputException>().With.Message.Match(pattern));
}
