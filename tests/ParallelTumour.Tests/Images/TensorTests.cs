using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Cases;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.Images.Files;

namespace ParallelTumour.Tests.Images;

/// <summary>One field of tensors, stored as each program would by plain matrix products, and read back.</summary>
[NonParallelizable]
public class TensorTests
{
    private static readonly Matrix<double> Turn =
        Matrix<double>.Build.DenseOfRowArrays([2, -1, 2], [2, 2, -1], [-1, 2, 2]) / 3;
    private static readonly Matrix<double> FlipX = Matrix<double>.Build.DenseOfDiagonalArray([-1, 1, 1]);
    private static readonly Matrix<double> ToLps = Matrix<double>.Build.DenseOfDiagonalArray([-1, -1, 1]);

    private static readonly string[] Upper = ["xx", "xy", "xz", "yy", "yz", "zz"];

    [TestCase("fsl", false)]
    [TestCase("fsl", true)]
    [TestCase("mrtrix", false)]
    [TestCase("itk", true)]
    [TestCase("intent", false)]
    [TestCase("intent 2", true)]
    public void NiftiGivesTheWorldsTensors(string convention, bool leftHanded) =>
        ExpectField(
            Nifti(convention, leftHanded),
            convention.StartsWith("intent", StringComparison.Ordinal) ? null : convention
        );

    [TestCase("3D-symmetric-matrix", "xx xy xz yy yz zz")]
    [TestCase("3D-masked-symmetric-matrix", "1 xx xy xz yy yz zz")]
    [TestCase("3D-matrix", "xx xy xz yx yy yz zx zy zz")]
    public void NrrdGivesTheWorldsTensors(string kind, string order) => ExpectField(Nrrd(kind, order), null);

    [Test]
    public void MaskedVoxelsAreZero() =>
        Assert.That(Read(Nrrd("3D-masked-symmetric-matrix", "0 xx xy xz yy yz zz"), null).Count, Is.Zero);

    [Test]
    public void SixPlainVolumesNeedAConvention() =>
        Assert.That(
            Assert.Throws<InputException>(() => Read(Nifti("fsl", false), null)).Message,
            Does.Contain("\"fsl\"").And.Contain("\"mrtrix\"").And.Contain("\"itk\"")
        );

    [Test]
    public void TensorsAreNoMask() => Assert.That(Refusal(Nifti("fsl", false)), Does.Contain("several volumes"));

    [Test]
    public void WrongOrderDrawsAWarning() =>
        Assert.That(Said(() => Read(Nifti("fsl", false), "mrtrix")), Does.Contain("convention is not \"mrtrix\""));

    [Test]
    public void NegativeEigenvalueIsRaisedAndCounted()
    {
        // The eigenvalues are 3, 1 and -1, the last along (1, -1, 0).
        Scan scan = Grid(false) with
        {
            Volumes = at => at == Grid(false).ToWorld.Origin ? [1, 1, 1, 2, 0, 0] : [1, 1, 1, 0, 0, 0],
        };
        TensorVoxels voxels = null;
        Assert.That(Said(() => voxels = Read(scan.ToBytes(), "mrtrix")), Does.StartWith("note: 1 of the 60 tensors"));
        Assert.That(Parts(voxels.At(0, 0, 0)), Is.EqualTo(new[] { 1.5015, 1.4985, 0, 1.5015, 0, 1 }).Within(1e-6));
    }

    [Test]
    public void DamageGivesTensorsOrAClearError([Values] bool nrrd) =>
        Damage.IsReadOrRefused(
            Damage
                .Of(nrrd ? Nrrd("3D-matrix", "xx xy xz yx yy yz zx zy zz") : Nifti("intent", false), reach: 600)
                .Seeded(400),
            "",
            bytes => Assert.That(Read(bytes, null).All.All(tensor => double.IsFinite(tensor.Trace)))
        );

    [Test]
    public void EveryRankSamplesTheTensors()
    {
        using var sandbox = new Sandbox();
        File.WriteAllBytes(sandbox["fsl.nii"], Nifti("fsl", false));
        File.WriteAllBytes(sandbox["ball.nii"], new Scan().ToBytes());
        Ranks.Run(3, Sample, sandbox["case.toml"]);
    }

    private static void Sample(string casePath)
    {
        T Case<T>(string table, Func<CaseTable, CaseTable, T> read) =>
            new CaseFile(casePath, $"map = {{ {table} }}", []).Read(root => read(root, root.Table("map")));
        double[] At(string keys, Point point, int dimension)
        {
            // Rank 2 has no points.
            Point[] points = Team.Rank == 2 ? [] : [point, point + new Point(1000)];
            double[][] parts = [.. Upper.Select(_ => new double[] { 7, 7 })];
            Case($"image = 'fsl.nii', convention = 'fsl', {keys}", (root, map) => new TensorMap(root, map))
                .Sample(points, dimension, parts);
            Assert.That(parts.Select(part => part[1]), Is.All.EqualTo(Team.Rank == 2 ? 7 : 0));
            return Team.Broadcast<double>([.. parts.Select(part => part[0])], from: 1);
        }

        Assert.That(Case("image = 'fsl.nii'", TensorMap.IsIn), Is.True);
        Assert.That(Case("image = 'ball.nii'", TensorMap.IsIn), Is.False);
        Point place = Grid(false).ToWorld.At(1.3, 2.6, 0.8);
        Assert.That(At("length_unit = 10", place / 10, 3), Is.EqualTo(Pick(Field(place), Upper)).Within(1e-8));
        Assert.That(
            At($"slice = {place.Z}", place with { Z = 0 }, 2),
            Is.EqualTo(Pick(Field(place), "xx xy 0 yy 0 0".Split())).Within(1e-8)
        );
    }

    /// <summary>In RAS. It is linear in the position, so trilinear values are exact.</summary>
    private static Matrix<double> Field(Point at) =>
        1e-4
        * Matrix<double>.Build.DenseOfRowArrays(
            [9 + 0.1 * at.X, -3, 0.1 * at.Y],
            [-3, 5, -2],
            [0.1 * at.Y, -2, 6 + 0.1 * at.Z]
        );

    private static double[] Pick(Matrix<double> tensor, string[] order) =>
        Array.ConvertAll(order, name =>
            name is [var row, var column] ? tensor[row - 'x', column - 'x'] : double.Parse(name)
        );

    private static double[] Parts(SymmetricTensor tensor) => [.. Enumerable.Range(0, 6).Select(at => tensor[at])];

    private static Scan Grid(bool leftHanded)
    {
        Point Axis(int column) => new(Turn[0, column], Turn[1, column], Turn[2, column]);
        return new Scan
        {
            Version = 2,
            Type = 64,
            Size = [3, 5, 4, 6],
            ToWorld = new AffineMap(new(1, 2, 3), (leftHanded ? -3 : 3) * Axis(0), 1.5 * Axis(1), 6 * Axis(2)),
        };
    }

    private static byte[] Nifti(string convention, bool leftHanded)
    {
        Matrix<double> axes = leftHanded ? Turn * FlipX : Turn;
        (Matrix<double> frame, string order) = convention switch
        {
            "fsl" => (Turn * FlipX, "xx xy xz yy yz zz"),
            "mrtrix" => (FlipX * FlipX, "xx yy zz xy xz yz"),
            _ => (axes, "xx xy yy xz yz zz"),
        };
        Scan scan = Grid(leftHanded) with
        {
            Volumes = at => Pick(frame.Transpose() * Field(at) * frame, order.Split()),
        };
        return (
            convention.StartsWith("intent", StringComparison.Ordinal)
                ? scan with
                {
                    Intent = 1005,
                    Size = [3, 5, 4, 1, 6],
                    Version = convention == "intent" ? 1 : 2,
                }
                : scan
        ).ToBytes();
    }

    private static byte[] Nrrd(string kind, string order)
    {
        Matrix<double> frame = ToLps * Turn;
        IEnumerable<double> values = Enumerable
            .Range(0, 8)
            .Select(at => new Point(-2 * (at % 2), -3 * (at / 2 % 2), 4 * (at / 4)))
            .SelectMany(at => Pick(frame.Transpose() * Field(at) * frame, order.Split()));
        string header = $"""
            NRRD0005
            type: double
            dimension: 4
            space: left-posterior-superior
            sizes: {order.Split().Length} 2 2 2
            kinds: {kind} space space space
            space directions: none (2,0,0) (0,3,0) (0,0,4)
            measurement frame: {string.Join(' ', Turn.EnumerateColumns().Select(axis => $"({string.Join(',', axis)})"))}
            endian: little
            encoding: raw
            """;
        return Join(header + "\n\n", [.. values.SelectMany(BitConverter.GetBytes)]);
    }

    private static TensorVoxels Read(byte[] file, string convention) => With(file, path =>
        {
            Image image = ImageFile.Open(path);
            return new TensorVoxels(image, TensorLayout.Of(image, convention, "convention"));
        });

    private static void ExpectField(byte[] file, string convention)
    {
        Point place = With(file, path => ImageFile.Open(path).Lattice.ToWorld.At(1, 0, 1));
        Assert.That(Parts(Read(file, convention).At(1, 0, 1)), Is.EqualTo(Pick(Field(place), Upper)).Within(1e-9));
    }
}
