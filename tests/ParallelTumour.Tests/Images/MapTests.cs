using CsCheck;
using ParallelTumour.Cases;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Images;

public class MapTests
{
    /// <summary>Sheared voxels, with sides that end on, just after and within a brick.</summary>
    private static readonly Scan Sheared = new()
    {
        Version = 2,
        Size = [33, 50, 21],
        ToWorld = Scan.Around(new(-1, 0.2, 0), new(0, 0.9, 0.35), new(0.1, 0, 2.5)),
    };

    [Test]
    public void EveryRankGetsTheImagesValuesAndLabels()
    {
        using var sandbox = new Sandbox();
        File.WriteAllBytes(sandbox["ramp.nii"], (Sheared with { Type = 64, Content = Ramp }).ToBytes());
        File.WriteAllBytes(sandbox["ball.nii"], Sheared.ToBytes());
        Point speck = Sheared.ToWorld.At(1, 48, 20);
        File.WriteAllBytes(
            sandbox["speck.nii"],
            (Sheared with { Content = point => point == speck ? 1 : Sheared.Content(point) }).ToBytes()
        );
        Ranks.Run(3, Sample, sandbox["case.toml"]);
    }

    /// <summary>Trilinear in the indices, and 0 in the first bricks.</summary>
    private static double Ramp(Point position)
    {
        Point index = Sheared.ToWorld.Inverse().At(position);
        return Math.Max(0, Math.Round(index.Y, 9) - 20) * (1 + index.X) * (30 - index.Z);
    }

    private static void Sample(string casePath)
    {
        T Read<T>(string table, Func<CaseTable, CaseTable, T> read) =>
            new CaseFile(casePath, $"map = {{ {table} }}", []).Read(root => read(root, root.Table("map")));
        ImageMap Map(string table) => Read(table, (root, map) => new ImageMap(root, map));
        double[] Values(ImageMap map, Point[] points, int dimension = 3)
        {
            double[] values = new double[points.Length];
            map.Sample(points, dimension, values);
            return values;
        }

        // Rank 2 has no points.
        Point[] indices =
        [
            .. Gen.Select(Gen.Int[-200, 3400], Gen.Int[-200, 5100], Gen.Int[-200, 2200], (i, j, k) =>
                    new Point(i + 0.1, j + 0.1, k + 0.1) / 100
                )
                .Seeded(Team.Rank == 2 ? 0 : 3000),
        ];
        Point[] points = Array.ConvertAll(indices, index => Sheared.ToWorld.At(index) / 10);
        Point last = new(32, 49, 20);
        Point Held(Point index) => Point.Max(default, Point.Min(index, last));
        bool IsInside(Point index) => Enumerable.Range(0, 3).All(axis => Math.Abs((index - Held(index))[axis]) < 0.5);
        double Ball(Point index) =>
            Sheared.Content(Sheared.ToWorld.At(Math.Round(index.X), Math.Round(index.Y), Math.Round(index.Z)));

        double[] ramp = Values(Map("image = 'ramp.nii', length_unit = 10"), points);
        Assert.That(
            ramp,
            Is.EqualTo(indices.Select(index => IsInside(index) ? Ramp(Sheared.ToWorld.At(Held(index))) : 0))
                .Within(2e-3)
        );
        double[] ball = Values(Map("image = 'ball.nii', label = 1, length_unit = 10"), points);
        Assert.That(ball, Is.EqualTo(indices.Select(index => IsInside(index) ? Ball(index) : 0)));
        Mask mask = Read("image = 'ball.nii', length_unit = 10", (root, map) => new ImageSource(root, map).ReadMask(3));
        Assert.That(points.Select(point => mask.Contains(point) ? 1 : 0), Is.EqualTo(ball));

        // With room for 2 of the 12 bricks, rank 0 answers for more than its share; with 8, it does not. The points are
        // too many for one message, and get the very same numbers.
        indices = [.. Enumerable.Repeat(indices, 80).SelectMany(index => index)];
        string path = Path.Combine(Path.GetDirectoryName(casePath), "ramp.nii");
        var same = new AffineMap(default, new(1), new(0, 1), new(0, 0, 1));
        double[] alone = new double[indices.Length];
        Bricks.Read(ImageFile.Open(path)).Sample(indices, same, alone);
        foreach (int room in (int[])[2, 8])
        {
            Bricks bricks = Bricks.Share(Together.OnRoot(() => Bricks.Read(ImageFile.Open(path))), room * 20_000);
            double[] answered = new double[indices.Length];
            bricks.Sample(indices, same, answered);
            Assert.That(answered.SequenceEqual(alone));
        }

        Point inSlice = Sheared.ToWorld.At(7.3, 30.2, 9.9);
        Assert.That(
            Values(Map($"image = 'ramp.nii', slice = {inSlice.Z}"), [inSlice with { Z = 0 }], dimension: 2)[0],
            Is.EqualTo(Ramp(inSlice)).Within(2e-3)
        );
        Assert.That(
            Assert.Throws<InputException>(() => Values(Map("image = 'ramp.nii'"), points)).Message,
            Does.Contain("map.image: the map lies outside the mesh").And.Contain("at 1 mm to the model's length")
        );
        FollowTheTumour(casePath, inSlice);
    }

    /// <summary>A map and another mask take the tumour's slice and length unit, unless they have their own.</summary>
    private static void FollowTheTumour(string casePath, Point point)
    {
        string text = $$"""
            initial.tumour = { image = 'ball.nii', length_unit = 4, slice = {{point.Z}} }
            map.image = 'ramp.nii'
            organ.image = 'speck.nii'
            """;
        new CaseFile(casePath, text, []).Read(root =>
        {
            var map = new ImageMap(root, root.Table("map"));
            Mask organ = new ImageSource(root, root.Table("organ")).ReadMask(dimension: 2);
            double[] value = [0];
            map.Sample([point with { Z = 0 } / 4], dimension: 2, value);
            Assert.That(value[0], Is.EqualTo(Ramp(point)).Within(2e-3));
            Assert.That(organ.Plane, Is.EqualTo(Plane.AtHeight(point.Z)));
            return new Shape(root);
        });

        List<string> notices = [];
        NoticeLog.Current = new NoticeLog(notices.Add);
        new CaseFile(casePath, "initial.tumour.image = 'speck.nii'", []).Read(root => new Shape(root));
        Assert.That(
            notices,
            Has.Exactly(Team.IsRoot ? 1 : 0)
                .Contains($"a stray island of 1 voxel at {Sheared.ToWorld.At(1, 48, 20)} mm")
        );
    }
}
