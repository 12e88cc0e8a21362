using CsCheck;
using ParallelTumour.Images;
using ParallelTumour.Meshes;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Images;

public class MaskTests
{
    private static readonly AffineMap Millimetres = new(default, new(1), new(0, 1), new(0, 0, 1));

    [Test]
    public void OverlappingRunsGiveTheirUnion()
    {
        var mask = new Mask(new Lattice([200, 3, 1], Millimetres));
        SortedSet<(int, int)> expected = [];
        foreach ((int i, int count, int j) in Gen.Select(Gen.Int[0, 129], Gen.Int[1, 70], Gen.Int[0, 2]).Seeded(9))
        {
            mask.Add(i, count, j, 0);
            expected.UnionWith(Enumerable.Range(i, count).Select(at => (j, at)));
        }

        List<(int, int)> visited = [];
        mask.ForEachVoxel((i, j, _) => visited.Add((j, i)));
        Assert.That(visited, Is.EqualTo(expected));
        Assert.That(mask.Count, Is.EqualTo(expected.Count));
    }

    /// <summary>A rectangle of 12 by 20 mm, thin along any index, with a thickness that may be sheared.</summary>
    [Test]
    public void SingleLayerKeepsItsShapeInAnyPlane(
        [Values(0, 1, 2)] int thin,
        [Values(0, 20, 45, 90, 160)] double degrees
    )
    {
        (double sin, double cos) = Math.SinCos(double.DegreesToRadians(degrees));
        List<Point> steps = [new(0.5), 2 * new Point(0, cos, sin)];
        List<int> size = [24, 10];
        steps.Insert(thin, new Point(1, -3 * sin, 3 * cos));
        size.Insert(thin, 1);
        var layer = new Mask(new Lattice([.. size], new AffineMap(new(5, 6, 7), steps[0], steps[1], steps[2])));
        for (int line = 0; line < size[1] * size[2]; line++)
        {
            layer.Add(0, size[0], line % size[1], line / size[1]);
        }

        Mask flat = layer.Flatten();
        Assert.That(flat.Volume, Is.EqualTo(240).Within(1e-9));
        Assert.That((flat.Bounds.Size - new Point(12, 20)).Length, Is.LessThan(1e-9));
        Assert.That((flat.Plane.Value.ToWorld(flat.Bounds.Centre) - layer.Bounds.Centre).Length, Is.LessThan(1e-9));
        if (degrees is 0 or 90)
        {
            Assert.That(flat.Bounds.Centre.Y, Is.EqualTo(layer.Bounds.Centre[degrees == 0 ? 1 : 2]).Within(1e-9));
        }
    }

    [Test]
    public void StrayIslandIsFoundButASecondTumourIsNot()
    {
        var mask = new Mask(new Lattice([300, 300, 100], Millimetres));
        void AddCube(int corner, int side)
        {
            for (int line = 0; line < side * side; line++)
            {
                mask.Add(corner, side, corner + line % side, 10 + line / side);
            }
        }

        AddCube(10, 20);
        mask.Add(33, 1, 20, 20);
        Assert.That(Islands.Of(mask), Is.Null, "a speck nearby does no harm");
        mask.Add(208, 2, 150, 90);
        Islands islands = Islands.Of(mask);
        Assert.That((islands.Voxels, islands.Index), Is.EqualTo((2, new Point(208.5, 150, 90))));
        Assert.That(islands.Widening, Is.InRange(8, 10));
        AddCube(200, 10);
        Assert.That(Islands.Of(mask), Is.Null);
    }
}
