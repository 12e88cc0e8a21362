using ParallelTumour.Interop.Mpi;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.TwoScale.InProcess;

namespace ParallelTumour.Tests.TwoScale;

public class CellProblemTests
{
    private static string Channels => Job("cell-problem/channels");

    [Test]
    public void SolversAndPartitionsAgree()
    {
        double[] direct = Ranks.Run<double[]>(1, Solve, "direct");
        double[] iterative = Ranks.Run<double[]>(3, Solve, "iterative");
        Assert.That(iterative, Is.EqualTo(direct).Within(1e-6 * direct.Max()));

        // Nine islands, each with its own free pressure, and then the three ducts.
        static double[] Solve(string method) =>
            [
                .. Run(
                        Channels,
                        $"solver.method={method}",
                        "mesh.cells=[12,12]",
                        "parameters.degree=3",
                        "parameters.fluid_viscosity=0.01",
                        "parameters.fluid=\"max(sin(6*pi*x), 0) + max(sin(6*pi*y), 0)\""
                    )
                    .Where(column => column.Key[0] == 'k')
                    .Select(column => column.Value),
                .. Run(
                        Job("cell-problem/three-ducts"),
                        $"solver.method={method}",
                        "mesh.cells=[5,5,5]",
                        "parameters.degree=1"
                    )
                    .Where(column => column.Key[0] == 'k')
                    .Select(column => column.Value),
            ];
    }

    /// <summary>The square array of solid cylinders has a known series (Drummond and Tahir).</summary>
    [Test]
    public void AVeryViscousDropIsASolidCylinder()
    {
        using var sandbox = new Sandbox();
        SharedJob.Run(
            1,
            static (string drop) =>
            {
                Dictionary<string, double> found = Run(drop);
                double c = 1 - found["porosity"];
                double series =
                    (-Math.Log(c) - 1.4763 + c * (2 + c * (-1.7743 + c * (4.0777 - 4.8423 * c)))) / (8 * Math.PI);
                Assert.That(found["k1_xx"], Is.EqualTo(series).Within(0.3).Percent);
                Assert.That(found["interface_area"], Is.EqualTo(Math.PI / 2).Within(0.3).Percent);
            },
            WriteDrop(sandbox, "drop", skew: 0)
        );
    }

    [Test]
    public void AnExpressionAndAGroupNameTheSameFluid()
    {
        using var sandbox = new Sandbox();
        SharedJob.Run(
            1,
            static (string drop) =>
            {
                double byExpression = Run(drop, "parameters.fluid='0.25^2 - x^2 - y^2'")["k1_xx"];
                Assert.That(byExpression, Is.EqualTo(Run(drop)["k1_xx"]).Within(1e-12));
                Assert.That(TestCases.Heard, Is.Empty);
            },
            WriteDrop(sandbox, "drop", skew: 0)
        );
    }

    [Test]
    public void PermeabilityIsAnAreaOverAViscosityWhereverTheSidesCut() => SharedJob.Run(1, static () =>
        {
            double unit = Run(Channels, "mesh.cells=[10,10]")["k2_xx"];
            double scaled = Run(
                Channels,
                "mesh.cells=[10,10]",
                "mesh.upper=[1e-4,1e-4]",
                "parameters.fluid=\"2e-5 - min(x, y)\"",
                "parameters.mixture_viscosity=1e-3",
                "parameters.fluid_viscosity=1e-3"
            )["k2_xx"];
            Assert.That(scaled, Is.EqualTo(unit * 1e-5).Within(1e-6).Percent);
        });

    [Test]
    public void IterationsDoNotGrowWithTheMesh() => SharedJob.Run(1, static () =>
        {
            Assert.That(Iterations(40), Is.LessThan(1.25 * Iterations(10)).And.LessThan(115));

            static long Iterations(int cells)
            {
                RunRequest request = TestCases.Request(
                    Channels,
                    "solver.method=iterative",
                    $"mesh.cells=[{cells},{cells}]"
                );
                return Simulator.Run(request, MpiLibrary.World, _ => { }).KrylovIterations;
            }
        });

    [TestCase("channels", "no resistance in the direction x", "parameters.fluid='y - 0.5'")]
    [TestCase("channels", "no resistance in the direction (0.707, 0.707)", "parameters.fluid='sin(2*pi*(x - y))'")]
    [TestCase("three-ducts", "no resistance in the direction z", "parameters.fluid='0.2 - max(x, y)'")]
    [TestCase("channels", "no cell of the mesh is fluid", "parameters.fluid=-1")]
    [TestCase("channels", "2 or 3 dimensions", "mesh.lower=[0]", "mesh.upper=[1]", "mesh.cells=[9]")]
    public void RefusesWithTheCause(string example, string cause, params string[] overrides) =>
        IsRefused(Job($"cell-problem/{example}"), overrides, cause);

    [Test]
    public void RefusesSidesThatDoNotMatch()
    {
        using var sandbox = new Sandbox();
        string skewed = WriteDrop(sandbox, "skewed", skew: 0.02);
        IsRefused(skewed, [], "mesh.file", "the sides x = -0.5 and x = 0.5 do not match");
    }

    [Test]
    public void RefusesAnUnknownGroupAndListsTheOthers()
    {
        using var sandbox = new Sandbox();
        string drop = WriteDrop(sandbox, "drop", skew: 0);
        IsRefused(drop, ["parameters.fluid=dorp"], "no physical group of cells \"dorp\"", "drop (2)");
    }

    [Test]
    public void WarnsOfAnInterfaceThatCutsCells() => SharedJob.Run(2, static () =>
        {
            var problem = Read(Channels, "mesh.cells=[12,12]");
            problem.Model.CheckStart(problem);
            Assert.That(
                TestCases.Heard,
                Has.Exactly(Team.IsRoot ? 1 : 0).Contain("the interface does not lie on mesh faces")
            );
        });

    /// <summary>
    /// A case on a Gmsh mesh of a square, whose rings of cells are bent into circles out to the radius 1/4.
    /// </summary>
    /// <param name="skew">How far the vertices on the right are moved up.</param>
    private static string WriteDrop(Sandbox sandbox, string name, double skew)
    {
        const int Half = 8;
        const int Row = 2 * Half + 1;
        string[] nodes = [.. Enumerable.Range(0, Row * Row).Select(Node)];
        string[] cells =
        [
            .. Enumerable
                .Range(0, Row * (Row - 1))
                .Where(corner => corner % Row < Row - 1)
                .SelectMany(Triangles)
                .Select((cell, i) => $"{i + 1} 2 2 {cell}"),
        ];
        sandbox.Write(
            $"{name}.msh",
            string.Join(
                '\n',
                [
                    "$MeshFormat",
                    "2.2 0 8",
                    "$EndMeshFormat",
                    "$PhysicalNames",
                    "2",
                    "2 1 \"tissue\"",
                    "2 2 \"drop\"",
                    "$EndPhysicalNames",
                    "$Nodes",
                    $"{nodes.Length}",
                    .. nodes,
                    "$EndNodes",
                    "$Elements",
                    $"{cells.Length}",
                    .. cells,
                    "$EndElements\n",
                ]
            )
        );
        return sandbox.Write(
            $"{name}.toml",
            "model = 'cell-problem'\nparameters = { fluid = 'drop', fluid_viscosity = 1e4 }\nmesh.file = "
                + $"'{name}.msh'"
        );

        string Node(int node)
        {
            double x = 0.5 * (node % Row - Half) / Half;
            double y = 0.5 * (node / Row - Half) / Half;
            double ring = Math.Max(Math.Abs(x), Math.Abs(y));
            double scale = ring == 0 ? 1 : 1 + Math.Min(1, 2 - 4 * ring) * (ring / double.Hypot(x, y) - 1);
            return $"{node + 1} {scale * x} {scale * y + (x == 0.5 ? skew * (0.25 - y * y) : 0)} 0";
        }

        static string[] Triangles(int corner)
        {
            double x = corner % Row - Half + 0.5;
            double y = corner / Row - Half + 0.5;
            int a = corner + 1;
            int c = corner + Row + 1;
            string tags = Math.Max(Math.Abs(x), Math.Abs(y)) < Half / 2 ? "2 2" : "1 1";
            return x * y > 0
                ? [$"{tags} {a} {a + 1} {c + 1}", $"{tags} {a} {c + 1} {c}"]
                : [$"{tags} {a} {a + 1} {c}", $"{tags} {a + 1} {c + 1} {c}"];
        }
    }
}
