using System.Text;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Tests.Meshes;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Gmsh;

public class GroupTests
{
    // So short a step takes in the permeability times the area times the step.
    private const string Case = """
        model = "cahn-hilliard"
        parameters = { epsilon = 0.2, beta = 1, proliferation = 0, consumption = 0, mobility = 1 }
        mesh.file = "3.msh"
        initial = { tumour = "0.3 - sqrt((x - 0.5)^2 + y^2 + z^2)", nutrient = 0 }
        time = { step = 1e-7, end = 1e-7 }
        solver.tolerance = 1e-10
        """;

    private Sandbox sandbox;

    [OneTimeSetUp]
    public void WriteMeshes()
    {
        sandbox = new Sandbox();
        for (int dimension = 1; dimension <= 3; dimension++)
        {
            Blocks cube = new Blocks(dimension)
                .Add(4, point => point)
                .Facets("Gefa\u0308ß", point => point.X == 0.5)
                .Facets("both", point => point.X == 0.5)
                .Facets("left", point => point.X == 0)
                .Cells("liver", point => point.X <= 0.25);
            string text = Encoding.UTF8.GetString(cube.ToBytes());

            // The left side joins the group "both".
            sandbox.Write($"{dimension}.msh", text.Replace("3 \"left\"", "3 \"both\""));
        }

        sandbox.Write("axis.msh", File.ReadAllText(sandbox["2.msh"]).Replace("3 \"both\"", "3 \"axis\""));
        sandbox.Write("save-all.msh", GmshTests.Square.Replace(" 2 5 1 ", " 2 0 1 ").Replace(" 2 6 1 ", " 2 0 1 "));
        sandbox.Write("loose.msh", GmshTests.Square.Replace("5 1 1 2", "5 1 2 4"));
        sandbox.Write("point.msh", GmshTests.Square.Replace("1 1 2 5 1 1 2", "1 15 2 9 1 1"));
    }

    [OneTimeTearDown]
    public void RemoveMeshes() => sandbox.Dispose();

    [Test]
    public void InnerFacetsCountOnce([Range(1, 3)] int dimension) =>
        SharedJob.RunIn(
            sandbox.Folder,
            2,
            static (int dimension) =>
            {
                string file = $"mesh.file=\"{dimension}.msh\"";
                double[] areas = [Area(file, Supply("Gefäß")), Area(file, Supply("both")), Area(file, Supply("all"))];
                Assert.That(areas, Is.EqualTo(new[] { 1.0, 2, 2 * dimension }).Within(1e-4));
                Assert.That(Area(file, Supply("all"), Supply("1")), Is.EqualTo(2 * dimension + 1).Within(1e-4));
            },
            dimension
        );

    [Test]
    public void AVesselSurvivesRefinementAndResuming() => SharedJob.RunIn(sandbox.Folder, 2, static () =>
        {
            Problem problem = Runs.Read(Case, Supply("Gefäß"), "mesh.refine=1", "adapt.interface=0.15");
            using IEvolution start = problem.Start();
            using IEvolution resumed = problem.Model.Resume(start.Save());
            resumed.Advance(0, 1e-7);
            Assert.That(resumed.TotalCells, Is.GreaterThan(6 * 512));
            Assert.That(resumed.Column("nutrient") / 1e-7, Is.EqualTo(1).Within(1e-4));
        });

    [Test]
    public void AnIndicatorHasItsGroupsVolume([Values] bool isAxial) =>
        SharedJob.RunIn(
            sandbox.Folder,
            2,
            static (bool isAxial) =>
            {
                var liver = new GroupIndicator("Liver", problem => new InputException(problem));
                string[] mesh = isAxial ? ["mesh.file=\"axis.msh\"", "mesh.symmetry=axial"] : [];
                using var start = (NodalEvolution)Runs.Read(Case, [.. mesh, "adapt.interface=0.2"]).Start();
                P1Space space = start.Space;
                double[] indicator = liver.AtVertices(space.Mesh);
                Assert.That(
                    space.Integrate(i => indicator[i]),
                    Is.EqualTo(isAxial ? Math.PI / 16 : 0.25).Within(1e-13)
                );
                foreach ((int vertex, Point point) in space.Mesh.Points.Index().Where(vertex => vertex.Item.X != 0.25))
                {
                    Assert.That(indicator[vertex], Is.EqualTo(point.X < 0.25 ? 1 : 0));
                }

                double wall = Team.Sum(space.BoundaryShares().Sum(share => share.Measure));
                Assert.That(wall, Is.EqualTo(isAxial ? 4 * Math.PI : 6).Within(1e-12));
            },
            isAxial
        );

    [TestCase("save-all.msh", "none", "lower wall", "Mesh.SaveAll")]
    [TestCase("loose.msh", "none", "lower wall", "Embed it")]
    [TestCase("point.msh", "none", "9", "9 is made of points")]
    [TestCase("axis.msh", "axial", "axis", "on the axis")]
    public void AnUnusableGroupIsRefused(string file, string symmetry, string group, string cause)
    {
        string[] overrides = [$"mesh.file='{file}'", $"mesh.symmetry={symmetry}", Supply(group)];
        SharedJob.RunIn(sandbox.Folder, 2, Runs.AreRefused, cause, Case, overrides);
    }

    [Test]
    public void MultiphaseRefusesAnInnerGroup() =>
        SharedJob.RunIn(sandbox.Folder, 2, static () =>
            Runs.AreRefused(
                "the multiphase model cannot take a condition",
                File.ReadAllText(Sandbox.Acceptance("multiphase-long-steps")).Replace("boundary.all", "boundary.both"),
                "mesh.file=\"2.msh\""
            )
        );

    [TestCase("Gefäß", "Gefa\u0308ß")]
    [TestCase("HỆ", "he\u0323\u0302")]
    [TestCase("нейрон", "неи\u0306рон")]
    [TestCase("がん", "か\u3099ん")]
    [TestCase("간", "\u1100\u1161\u11ab")]
    public void NamesMatchInEitherUnicodeForm(string composed, string decomposed)
    {
        Assert.That(Spelling.Same(composed, decomposed));
        Assert.That(Spelling.Same(composed, decomposed[..^1]), Is.False);
    }

    private static string Supply(string name) => $"boundary.\"{name}\"={{nutrient=1, permeability=1}}";

    private static double Area(params string[] overrides) => Runs.Last(Case, overrides)["nutrient"] / 1e-7;
}
