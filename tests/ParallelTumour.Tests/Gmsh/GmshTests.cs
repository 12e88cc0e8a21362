using System.Text;
using ParallelTumour.Meshes;
using ParallelTumour.Meshes.Gmsh;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Gmsh;

// The reader's notices go to one list for the process.
[NonParallelizable]
public class GmshTests
{
    /// <summary>The unit square in two triangles, with its lower side named.</summary>
    public const string Square = """
        $MeshFormat
        2.2 0 8
        $EndMeshFormat
        $PhysicalNames
        2
        1 5 "lower wall"
        2 6 "tissue"
        $EndPhysicalNames
        $Nodes
        4
        1 0 0 0
        2 1 0 0
        3 1 1 0
        4 0 1 0
        $EndNodes
        $Elements
        3
        1 1 2 5 1 1 2
        2 2 2 6 1 1 2 3
        3 2 2 6 1 1 3 4
        $EndElements

        """;

    // The same in version 4.1: without $Entities, at z = 3, with one cell clockwise, an unused node, and tags in no
    // order.
    private const string Unusual = """
        $MeshFormat
        4.1 0 8
        $EndMeshFormat
        $Nodes
        1 5 7 5000000000
        2 1 0 5
        90
        7
        5000000000
        12
        33
        0 0 3
        1 0 3
        1 1 3
        0 1 3
        9 9 9
        $EndNodes
        $Elements
        1 2 4 8
        2 1 2 2
        8 90 7 5000000000
        4 90 12 5000000000
        $EndElements

        """;

    private const string Brick = """
        SetFactory("OpenCASCADE");
        Box(1) = {0, 0, 0, 2, 1, 1};
        Mesh.MeshSizeMin = 2;
        Physical Surface("inlet") = {1};

        """;

    private const string Cube = "SetFactory(\"OpenCASCADE\");\nBox(1) = {0, 0, 0, 1, 1, 1};\nMesh.MeshSizeMin = 2;\n";

    private const string Solid = Brick + "Physical Volume(\"tissue\") = {1};\n";

    [TestCase("msh22")]
    [TestCase("msh22 -bin")]
    [TestCase("msh41")]
    [TestCase("msh41 -bin")]
    [TestCase("msh41 -order 2 -save_parametric")]
    [TestCase("msh22 -bin -order 2")]
    [TestCase("msh22 -save_parametric")]
    [TestCase("msh22 -bin -save_parametric")]
    public void ReadsWhatGmshWritesAndSurvivesDamageToIt(string format)
    {
        byte[] file = Meshed(Solid + "Physical Volume(\"all of it\") = {1};\n", $"-3 -format {format}");
        SerialMesh mesh = Read(file);

        Assert.That(Measure(mesh), Is.EqualTo(2).Within(1e-12));
        Assert.That(BoundaryMeasure(mesh, "inlet"), Is.EqualTo(1).Within(1e-12));
        Assert.That(Labels.Names(mesh.Labels.Regions), Is.EqualTo(new[] { "tissue (2)", "all of it (3)" }));
        SurvivesDamage(file);
    }

    [Test]
    public void SurvivesDamageToPartsAndInnerGroups([Range(1, 3)] int dimension) =>
        SurvivesDamage(
            new Blocks(dimension)
                .Add(2, point => point)
                .Add(1, point => point + new Point(1))
                .Facets("vessel", point => point.X == 0.5)
                .Facets("slit", point => point.X == 1)
                .Cells("liver", point => point.X <= 1)
                .ToBytes()
        );

    [TestCase(0, 3e-8)]
    [TestCase(100, 8e-6)]
    public void NoiseOfSinglePrecisionLeavesAMeshFlat(double z, double noise)
    {
        var random = new Random(1);
        SerialMesh mesh = Read(new Blocks(2).Add(4, at => at with { Z = z + noise * random.Next(-1, 2) }).ToBytes());
        Assert.That(mesh.Points.Select(point => point.Z).Distinct(), Is.EqualTo(new[] { z }).Within(1e-12));
    }

    [TestCase("\n", "\r\n")]
    [TestCase("\n", "\r")]
    [TestCase(" 0", "\t 0")]
    [TestCase("$MeshFormat", "\uFEFF$MeshFormat")]
    [TestCase("$EndElements\n", "$EndElements")]
    [TestCase("$EndElements\n", "$EndElements\n$ElementData\n1\n\"a view\"\n0\n3\n0\n1\n1\n2 0.5\n$EndElementData\n")]
    [TestCase("$Elements\n3\n", "$Elements\n4\n9 2 2 7 1 1 2 3\n")]
    public void OddityMakesNoDifference(string usual, string odd)
    {
        SerialMesh mesh = Read(Square.Replace(usual, odd));
        Assert.That(
            (mesh.CellCount, Measure(mesh), BoundaryMeasure(mesh, "lower wall"), BoundaryMeasure(mesh, "5")),
            Is.EqualTo((2, 1.0, 1.0, 1.0))
        );
    }

    [Test]
    public void ReadsNamesInLatin1() =>
        Assert.That(
            BoundaryMeasure(Read(Encoding.Latin1.GetBytes(Square.Replace("lower wall", "Gefäß"))), "gefäß"),
            Is.EqualTo(1)
        );

    [Test]
    public void ReadsUtf16() =>
        Assert.That(Measure(Read([.. Encoding.Unicode.Preamble, .. Encoding.Unicode.GetBytes(Square)])), Is.EqualTo(1));

    [Test]
    public void ReadsAnyTagsAtAnyHeightWithoutEntities()
    {
        SerialMesh mesh = Read(Unusual);
        Assert.That((mesh.Dimension, mesh.CellCount, mesh.Points.Length, Measure(mesh)), Is.EqualTo((2, 2, 4, 1.0)));
    }

    [TestCase(4, false)]
    [TestCase(8, true)]
    public void ReadsBinaryOfAnyWidthAndByteOrder(int width, bool bigEndian)
    {
        byte[] Ordered(byte[] bytes) => bigEndian ? [.. Enumerable.Reverse(bytes)] : bytes;
        byte[] Whole(int size, params long[] values) =>
            [.. values.SelectMany(value => Ordered(BitConverter.GetBytes(value)[..size]))];
        byte[] file =
        [
            .. Encoding.ASCII.GetBytes($"$MeshFormat\n4.1 1 {width}\n"),
            .. Whole(4, 1),
            .. "\n$EndMeshFormat\n$Nodes\n"u8,
            .. Whole(width, 1, 3, 1, 3),
            .. Whole(4, 2, 1, 0),
            .. Whole(width, 3, 1, 2, 3),
            .. new double[] { 0, 0, 0, 3, 0, 0, 0, 4, 0 }.SelectMany(value => Ordered(BitConverter.GetBytes(value))),
            .. "\n$EndNodes\n$Elements\n"u8,
            .. Whole(width, 1, 1, 1, 1),
            .. Whole(4, 2, 1, 2),
            .. Whole(width, 1, 1, 1, 2, 3),
            .. "\n$EndElements\n"u8,
        ];
        Assert.That(Measure(Read(file)), Is.EqualTo(6));
    }

    [TestCase("3 2 2 6 1 1 3 4", "3 3 2 6 1 1 2 3 4", "triangles mixed with quadrilaterals")]
    [TestCase("3 1 1 0", "3 1 1 0.5", "curved surface")]
    [TestCase("3 1 1 0", "3 1,0 1 0", "mesh.msh:13: in $Nodes: expected a number, found \"1,0\"")]
    [TestCase("3 1 1 0", "2 1 1 0", "node 2 is listed twice")]
    [TestCase("1 3 4\n", "1 3 9\n", "uses node 9")]
    [TestCase("$Nodes\n4", "$Nodes\n2000000000", "announces 2000000000 items")]
    [TestCase("$MeshFormat", "Point(1) = {0, 0, 0};", "not a Gmsh mesh")]
    [TestCase("$MeshFormat", "(1 \"meshio\")", "ANSYS Fluent mesh, which meshio writes")]
    [TestCase("$MeshFormat", "4 2 4", "FreeFem++")]
    public void NamesItsFault(string sound, string damaged, string message) =>
        Assert.That(
            () => Read(Square.Replace(sound, damaged)),
            Throws.TypeOf<InputException>().With.Message.Contain(message)
        );

    [TestCase(Brick, "-3 -format msh41")]
    [TestCase(Cube + "Physical Surface(1) = {6};\n", "-3 -format msh41")]
    [TestCase(Cube + "Physical Surface(1) = {6};\nPhysical Volume(\"all\") = {1};\n", "-2 -format msh22")]
    [TestCase(Brick + "Physical Surface(\"top\") = {6};\n", "-3 -format msh22")]
    [TestCase("SetFactory(\"OpenCASCADE\");\nDisk(1) = {0, 0, 0, 1};\nPhysical Curve(1) = {1};\n", "-2 -format msh22")]
    public void SaysWhenOnlyTheBoundaryWasSaved(string geometry, string options) =>
        Assert.That(
            () => Read(Meshed(geometry, options)),
            Throws.TypeOf<InputException>().With.Message.Contain("give the domain itself one")
        );

    /// <summary>Under a cap on memory, and one on time that only a reader that hangs would reach.</summary>
    private static void SurvivesDamage(byte[] file) =>
        Assert.That(
            Task.Run(() => Damage.IsReadOrRefused(Damage.Of(file).Seeded(400), "mesh.msh", bytes => Read(bytes)))
                .Wait(TimeSpan.FromMinutes(2)),
            "A damaged file has made the reader hang."
        );

    private static byte[] Meshed(string geometry, string options)
    {
        using var sandbox = new Sandbox();
        Finished finished = Shell.Run("gmsh", [sandbox.Write("mesh.geo", geometry), .. options.Split(' ')]);
        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        return File.ReadAllBytes(sandbox["mesh.msh"]);
    }

    private static SerialMesh Read(string text) => Read(Encoding.UTF8.GetBytes(text));

    private static SerialMesh Read(byte[] bytes) => GmshReader.Read(bytes, "mesh.msh");

    private static double Measure(SerialMesh mesh) =>
        Enumerable.Range(0, mesh.CellCount).Sum(cell => new Simplex(mesh.Points, mesh.Cell(cell)).Measure);

    private static double BoundaryMeasure(SerialMesh mesh, string name) =>
        Enumerable
            .Range(0, mesh.Corners.Length)
            .Where(facet =>
                mesh.Patches[facet] != SerialMesh.Interior
                && mesh.Labels.Patches[mesh.Patches[facet]].Any(group => group.Answers(name))
            )
            .Sum(facet =>
                new Simplex(
                    mesh.Points,
                    [
                        .. mesh.Cell(facet / (mesh.Dimension + 1))
                            .ToArray()
                            .Where(vertex => vertex != mesh.Corners[facet]),
                    ]
                ).Measure
            );
}
