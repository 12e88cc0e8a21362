using System.Text.Json.Nodes;
using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Interop;
using ParallelTumour.Meshes;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

/// <summary>The keys of [output] that choose what snapshots hold.</summary>
public class SnapshotFormatTests
{
    private const double Radius = 0.6;

    [OneTimeSetUp]
    public void LoadHdf5() => NativeStack.Load();

    [Test]
    public void ACompressedSnapshotTakesAQuarterAndLosesNothing()
    {
        using var sandbox = new Sandbox();
        StoredMesh plain = Last(sandbox.Run(3, Ball(sandbox, 3)), "solution");
        StoredMesh packed = Last(sandbox.Run(3, Ball(sandbox, 3), "output.compress=true"), "solution");

        Assert.That(new FileInfo(packed.Cells.File).Length, Is.LessThan(new FileInfo(plain.Cells.File).Length / 4));
        Assert.That(packed.Cells.Read<long>().SequenceEqual(plain.Cells.Read<long>()));
        Assert.That(packed.Points.Read<double>().SequenceEqual(plain.Points.Read<double>()));
        Assert.That(
            packed.Fields.Zip(plain.Fields).Count(pair => pair.First.Read().SequenceEqual(pair.Second.Read())),
            Is.EqualTo(4)
        );
    }

    [Test]
    public void ParaViewReadsTheChosenFieldsCompressedInSinglePrecision()
    {
        using var sandbox = new Sandbox();
        StoredRun run = sandbox.Run(
            2,
            Ball(sandbox, 3),
            "time.end=1e-3",
            "output={fields=['tumour'], precision='single', compress=true}"
        );
        Finished paraView = Shell.Run(
            "pvpython",
            [Path.Combine(Shell.Root, "tests/read_with_paraview.py"), $"{run.Folder}/solution.xdmf"]
        );
        Assert.That(paraView.ExitCode, Is.Zero, paraView.Errors);

        JsonObject integrals = JsonNode.Parse(paraView.Output)[1]["integrals"].AsObject();
        Assert.That(integrals.Select(field => field.Key), Is.EqualTo(Enumerable.Repeat("phi", 1)));
        Assert.That((double)integrals["phi"], Is.EqualTo(2 * run["mass"][^1] - 8).Within(1e-4).Percent);
    }

    /// <summary>The divergence theorem gives the volume only if the surface is closed and faces outwards.</summary>
    [TestCase(1, 2 * Radius)]
    [TestCase(2, Math.PI * Radius * Radius)]
    [TestCase(3, 4 * Math.PI / 3 * Radius * Radius * Radius)]
    public void TheSurfaceAloneEnclosesTheTumour(int dimension, double volume)
    {
        using var sandbox = new Sandbox();
        StoredRun run = sandbox.Run(
            3,
            Ball(sandbox, dimension),
            "output={fields=[], surface=true}",
            "initial.nutrient=2 + x"
        );
        Assert.That(File.Exists($"{run.Folder}/solution.xdmf"), Is.False);

        StoredMesh surface = Last(run, "boundary");
        Point[] points = [.. surface.Points.Read<double>().Chunk(3).Select(row => new Point(row[0], row[1], row[2]))];
        long[][] cells = [.. surface.Cells.Read<long>().Chunk(dimension)];
        double enclosed = cells.Sum(cell =>
            Array.ConvertAll(cell, corner => points[corner]) switch
            {
                [var a, var b, var c] => a.Dot(b.Cross(c)) / 6,
                [var a, var b] => a.Cross(b).Z / 2,
                var ends => ends[0].Length,
            }
        );
        Assert.That(enclosed, Is.EqualTo(volume).Within(2).Percent);
        Assert.That(surface.Require("nutrient").Read(), Is.EqualTo(points.Select(point => 2 + point.X)).Within(1e-12));

        // By Euler's formula for a sphere and a circle, each point is there once.
        Assert.That(points, Has.Length.EqualTo(dimension == 3 ? cells.Length / 2 + 2 : cells.Length));
    }

    [Test]
    public void AFractionOnCellsHasItsSurfaceAtHalfItsPeak()
    {
        using var sandbox = new Sandbox();
        StoredRun run = sandbox.Run(
            2,
            Path.Combine(Shell.Root, "tests/fixtures/stored-v1/multiphase/case.toml"),
            "mesh={lower=[-1,-1], upper=[1,1], cells=[30,30]}",
            "boundary={xmax={pressure=0}}",
            "initial.tumour=0.1*2^(-(x^2 + y^2)/0.25)",
            "initial.healthy=0.75 - 0.1*2^(-(x^2 + y^2)/0.25)",
            "time.end=0",
            "output.surface=true"
        );
        Assert.That(
            Last(run, "boundary").Points.Read<double>().Chunk(3).Select(row => double.Hypot(row[0], row[1])),
            Is.Not.Empty.And.All.EqualTo(0.5).Within(0.01)
        );
    }

    [TestCase("output={fields=[]}")]
    [TestCase("output={fields=[], surface=true}")]
    [TestCase("output={fields=['mu'], precision='single', compress=true}")]
    public void ARunResumesWithOtherOutputAndIsReported(string output)
    {
        using var sandbox = new Sandbox();
        string folder = sandbox.Run(1, Ball(sandbox, 2), output).Folder;
        Finished alone = Shell.Run(Sandbox.Program, ["report", folder]);
        Assert.That((alone.ExitCode, alone.Errors), Is.EqualTo((0, "")));

        Finished resumed = sandbox.Tumour(
            1,
            "run",
            "ball.toml",
            "--output",
            folder,
            "--resume",
            "--set",
            "time.end=1e-3"
        );
        Assert.That(resumed.ExitCode, Is.Zero, resumed.Errors);
        Assert.That(Last(new StoredRun(folder), "solution").Require("phi").Read(), Has.Length.EqualTo(25 * 25));
    }

    /// <summary>The surface is open at a wall, so it must not be taken for the tumour's outline.</summary>
    [Test]
    public void AnExportIsTheSameFromASmallSnapshot()
    {
        using var sandbox = new Sandbox();
        Assert.That(
            Mask("output={fields=['phi'], precision='single', compress=true, surface=true}"),
            Is.EqualTo(Mask("output={}"))
        );

        byte[] Mask(string output)
        {
            string folder = sandbox.Run(1, Ball(sandbox, 2), "mesh.lower=[0,0]", output).Folder;
            Finished export = Shell.Run(
                Sandbox.Program,
                ["export", folder, "--field", "tumour", "--above", "0.5", "--output", $"{folder}/mask.nii"]
            );
            Assert.That(export.ExitCode, Is.Zero, export.Errors);
            return File.ReadAllBytes($"{folder}/mask.nii");
        }
    }

    private static StoredMesh Last(StoredRun run, string series) =>
        StoredMesh.ReadAll($"{run.Folder}/{series}.xdmf")[^1];

    private static string Ball(Sandbox sandbox, int dimension)
    {
        string Each(int value) => $"[{string.Join(", ", Enumerable.Repeat(value, dimension))}]";
        return sandbox.Write(
            "ball.toml",
            SmallCase
                .WithMesh($"lower = {Each(-1)}\nupper = {Each(1)}\ncells = {Each(24)}")
                .Replace("0.5 - sqrt(x^2 + y^2)", $"{Radius} - sqrt(x^2 + y^2 + z^2)")
                .Replace("[boundary.all]\nnutrient = 1.0\n", "")
                .Replace("end = 2e-3", "end = 0")
        );
    }
}
