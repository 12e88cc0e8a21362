using CsCheck;
using ParallelTumour.Images;
using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Images;

// The reader's notices go to one list for the process.
[NonParallelizable]
public class NiftiTests
{
    private static readonly Scan Ball = new();

    private static IEnumerable<TestCaseData> Geometries()
    {
        // A turn by 60° about z, and one by 120° about the diagonal, which takes x to y, y to z and z to x.
        double cos = 0.5;
        double sin = Math.Sqrt(0.75);
        Scan qform = Ball with { HasSform = false };
        yield return new TestCaseData(Ball).SetArgDisplayNames("thick slices");
        yield return new TestCaseData(
            Ball with
            {
                ToWorld = Scan.Around(new(1, 0, 0), new(0, 0.9, 0.35), new(0, 0, 2.5)),
            }
        ).SetArgDisplayNames("sheared");
        yield return new TestCaseData(Ball with { Unit = (1, 1000) }).SetArgDisplayNames("metres");
        yield return new TestCaseData(Ball with { Unit = (3, 0.001), Version = 2 }).SetArgDisplayNames("microns");
        yield return new TestCaseData(
            Ball with
            {
                Quaternion = default(Point),
                QformShift = new(9),
            }
        ).SetArgDisplayNames("wrong qform");
        yield return new TestCaseData(
            qform with
            {
                ToWorld = Scan.Around(new(cos, sin), new(-sin, cos), new(0, 0, -2.5)),
                Quaternion = new(0, 0, 0.5),
                Mirror = -1,
            }
        ).SetArgDisplayNames("turned and mirrored");
        yield return new TestCaseData(
            qform with
            {
                ToWorld = Scan.Around(new(0, 1), new(0, 0, 0.9), new(2.5)),
                Quaternion = new(0.5, 0.5, 0.5),
                Version = 2,
            }
        ).SetArgDisplayNames("sagittal");
        yield return new TestCaseData(
            qform with
            {
                ToWorld = Scan.Around(new(-1), new(0, -1), new(0, 0, 2.5)),
                Quaternion = new(0, 0, 1),
            }
        ).SetArgDisplayNames("half turn");
    }

    [Test]
    public void FormatMakesNoDifference([Values(2, 4, 8, 16, 64, 256, 512, 768, 1024, 1280)] short type)
    {
        Mask plain = Read(Ball);
        for (int variant = 0; variant < 4; variant++)
        {
            Mask mask = Read(
                Ball with
                {
                    Type = type,
                    Version = 1 + variant / 2,
                    BigEndian = variant % 2 == 1,
                    Packed = variant is 1 or 2,
                    Extension = 48 * variant,
                },
                1
            );
            Assert.That((mask.Count, mask.Indices), Is.EqualTo((plain.Count, plain.Indices)));
            Assert.That((mask.Bounds.Lower - plain.Bounds.Lower).Length, Is.LessThan(1e-4));
        }
    }

    [TestCaseSource(nameof(Geometries))]
    public void BallGivesItsSignedDistanceInSpaceAndInASlice(object scan)
    {
        Mask mask = Read((Scan)scan);
        Samples solid = SignedDistance.Of(mask);
        Samples slice = SignedDistance.Of(new PlaneCut(mask.Lattice, Plane.AtHeight(Scan.Centre.Z)).Cut(mask));
        var directions = Gen.Select(Gen.Int[-99, 99], Gen.Int[-99, 99], Gen.Int[-99, 99], (x, y, z) =>
            new Point(x + 0.5, y, z)
        );
        foreach (Point direction in directions.Seeded(200))
        {
            Point inSpace = direction / direction.Length;
            Point inPlane = new Point(direction.X, direction.Y) / double.Hypot(direction.X, direction.Y);
            Assert.That(solid.At(Scan.Centre + Scan.Radius * inSpace), Is.Zero.Within(0.8), "a third of a slice");
            Assert.That(slice.At(Scan.Centre + Scan.Radius * inPlane), Is.Zero.Within(0.8));
            foreach (double radius in (double[])[6, 9, 15, 18, 500])
            {
                Assert.That(
                    solid.At(Scan.Centre + radius * inSpace),
                    Is.EqualTo(Scan.Radius - radius).Within(1 + 0.1 * Math.Abs(Scan.Radius - radius))
                );
            }
        }
    }

    [TestCase(12)]
    [TestCase(3)]
    public void SmoothingKeepsTheVolume(double radius)
    {
        Mask mask = Read(Ball with { Content = point => (point - Scan.Centre).Length < radius ? 1 : 0 });
        Samples distance = SignedDistance.Of(mask);
        double step = radius / 20;
        int inside = Enumerable
            .Range(0, 60 * 60 * 60)
            .Count(at =>
                distance.At(Scan.Centre + step * new Point(at % 60 - 30, at / 60 % 60 - 30, at / 3600 - 30)) > 0
            );
        Assert.That(inside * Math.Pow(step, 3), Is.EqualTo(mask.Count * mask.ToWorld.Volume).Within(0.5).Percent);
    }

    [Test]
    public void LabelsAreChosenAfterScaling()
    {
        // Stored as 2, 4 and 6 for the labels 0, 1 and 2.
        Scan halves = Ball with
        {
            Scaling = (0.5, -1),
            Content = point => 2 + Ball.Content(point) * (point.X > Scan.Centre.X ? 4 : 2),
        };
        Assert.That(Read(halves, 2).Bounds.Lower.X, Is.EqualTo(Scan.Centre.X).Within(0.5));
        Assert.That(
            new[] { Read(halves, 1).Count + Read(halves, 2).Count, Read(halves, 1, 2).Count, Read(halves).Count },
            Is.All.EqualTo(Read(Ball).Count)
        );
        Assert.That(
            Refusal(halves.ToBytes(), 4),
            Does.Contain("no voxel has the label 4. The labels found are: 0, 1, 2.")
        );
    }

    [Test]
    public void ProbabilityIsCutAtOneHalfAndNaNIsOutside() =>
        Assert.That(
            Read(
                Ball with
                {
                    Type = 16,
                    Content = point =>
                        Ball.Content(point) > 0 ? 0.51
                        : point.X > Scan.Centre.X ? 0.49
                        : double.NaN,
                }
            ).Count,
            Is.EqualTo(Read(Ball).Count)
        );

    [Test]
    public void WarnsOnlyWhenThePositionIsInDoubt()
    {
        static string Warning(Scan scan) =>
            new NiftiHeader(new MemoryStream(scan.ToBytes(withVoxels: false)), "mask.nii").Warning;
        Assert.That(Warning(Ball with { Quaternion = default(Point) }), Is.Null);
        Assert.That(
            Warning(Ball with { Quaternion = default(Point), QformShift = new(9) }),
            Does.Contain("disagree by up to 9 mm")
        );
        Assert.That(Warning(Ball with { HasSform = false }), Does.Contain("neither"));
    }

    [Test]
    public void NamesItsFault()
    {
        byte[] packed = (Ball with { Packed = true }).ToBytes();
        packed[^6] ^= 1;
        Assert.That(Refusal(packed), Does.Contain("damaged"));
        Assert.That(Refusal(Ball.ToBytes()[..^1]), Does.Contain("truncated"));
        Assert.That(
            Refusal((Ball with { Content = _ => 0 }).ToBytes()),
            Does.Contain("empty").And.Contain("labels found are: 0.")
        );
        Assert.That(
            Refusal((Ball with { Content = point => point.X + point.Z }).ToBytes()),
            Does.Contain("looks like a scan")
        );
        Assert.That(Refusal((Ball with { Type = 128 }).ToBytes()), Does.Contain("colours"));
        Assert.That(Refusal((Ball with { Size = [32, 36, 14, 3] }).ToBytes()), Does.Contain("several volumes"));
        Assert.That(
            Refusal((Ball with { ToWorld = Scan.Around(new(1), new(1), new(0, 0, 1)) }).ToBytes()),
            Does.Contain("sform gives no usable position")
        );
    }

    [TestCase(1L << 40, "the limits are")]
    [TestCase(2000, "the limits are")]
    [TestCase(1600, "truncated")]
    public void ClaimOfAHugeImageAllocatesNothing(long side, string message)
    {
        byte[] header = (Ball with { Version = 2, Packed = true, Size = [side, side, side] }).ToBytes(
            withVoxels: false
        );
        long before = GC.GetAllocatedBytesForCurrentThread();
        Assert.That(Refusal(header), Does.Contain(message));
        Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.LessThan(5_000_000));
    }

    [TestCase(1, false)]
    [TestCase(2, false)]
    [TestCase(1, true)]
    public void DamageGivesAShapeOrAClearError(int version, bool packed)
    {
        Scan small = Ball with
        {
            Version = version,
            Packed = packed,
            HasSform = version == 1,
            Quaternion = default(Point),
            Size = [5, 4, 3],
            Content = _ => 1,
        };
        int read = 0;
        Damage.IsReadOrRefused(Damage.Of(small.ToBytes(), reach: 544).Seeded(1500), Path.GetTempPath(), bytes =>
        {
            Mask mask = Read(bytes);
            Mask slice = new PlaneCut(mask.Lattice, Plane.AtHeight(PlaneCut.LargestSlice(mask))).Cut(mask);
            Assert.That(slice.Count, Is.Positive);

            // The distance is the dear part, so one mask in 25 gets it.
            Assert.That(
                read++ % 25 > 0
                    || double.IsFinite(SignedDistance.Of(mask).At(default) + SignedDistance.Of(slice).At(default))
            );
        });
    }

    private static Mask Read(Scan scan, params double[] labels) => Read(scan.ToBytes(), labels);

    private static Mask Read(byte[] bytes, params double[] labels) =>
        Files.With(bytes, path => Segmentation.Read(ImageFile.Open(path), [.. labels.Cast<object>()]));

    private static string Refusal(byte[] bytes, params double[] labels) =>
        Assert.Throws<InputException>(() => Read(bytes, labels)).Message;
}
