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

        Mask flat = PlaneCut.OfLayer(layer.Lattice).Cut(layer);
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

    /// <summary>
    /// A box in its six tetrahedra or two triangles. Upright voxels have centres on all of their facets.
    /// </summary>
    [Test]
    public void CellsCoverEveryCentreWithinThem([Values(2, 3)] int dimension, [Values(0, 0.3)] double shear)
    {
        var lattice = new Lattice(
            [20, 20, dimension == 3 ? 20 : 1],
            new AffineMap(
                new(0.5, -0.2, dimension == 3 ? -0.1 : 0),
                new(-0.1, 0.1 * shear),
                new(0.1 * shear, 0.1),
                new(0, 0.1 * shear, 0.1)
            )
        );
        static double Field(Point point) => 1 + point.Dot(new Point(2, -3, 5));
        Point[] edges = [new(1), new(0, 1), new(0, 0, 1)];
        Dictionary<Point, double> sampled = [];
        int[][] orders =
            dimension == 2
                ?
                [
                    [0, 1],
                    [1, 0],
                ]
                :
                [
                    [0, 1, 2],
                    [0, 2, 1],
                    [1, 0, 2],
                    [1, 2, 0],
                    [2, 0, 1],
                    [2, 1, 0],
                ];
        foreach (int[] order in orders)
        {
            List<Point> corners = [new(-1)];
            Array.ForEach(order, axis => corners.Add(corners[^1] + edges[axis]));
            Four<double> values = default;
            corners.Select(Field).ToArray().CopyTo(values);
            new LatticeSampler(lattice).Sample(new Simplex([.. corners]), values, (i, j, k, value) =>
                sampled[new(i, j, k)] = value
            );
        }

        bool IsInside(Point index) =>
            Enumerable
                .Range(0, 3)
                .All(axis => Math.Abs((lattice.ToWorld.At(index) - new Point(-0.5, 0.5, 0.5))[axis]) < 0.5 + 1e-12);
        Point[] expected =
        [
            .. Enumerable
                .Range(0, (int)lattice.Count)
                .Select(at => new Point(at % 20, at / 20 % 20, at / 400))
                .Where(IsInside),
        ];
        Assert.That(expected, Has.Length.GreaterThan(50));
        Assert.That(sampled.Keys.ToHashSet().SetEquals(expected));
        Assert.That(
            expected.Select(index => sampled[index] - Field(lattice.ToWorld.At(index))),
            Is.All.Zero.Within(1e-12)
        );
    }
}
