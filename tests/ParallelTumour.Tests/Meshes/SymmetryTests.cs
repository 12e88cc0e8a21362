using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Simulation;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Tests.Support;
using static System.Math;

namespace ParallelTumour.Tests.Meshes;

public class SymmetryTests
{
    // Nothing is born or dies, and the surface tension rounds the ellipsoid off.
    private const string Relaxing = """
        model = "cahn-hilliard"
        parameters = { epsilon = 0.04, beta = 1, proliferation = 0, consumption = 1, mobility = 2 }
        mesh = { lower = [0, -1], upper = [1, 1], cells = [2, 4], symmetry = "axial" }
        adapt.interface = 0.04
        initial = { tumour = "0.3 - sqrt(x^2 + (y - 0.05)^2/8)", nutrient = 1 }
        boundary.all.nutrient = 1
        time = { step = 2e-3, end = 1 }
        """;

    private static string Spheroid =>
        File.ReadAllText(Path.Combine(Shell.Root, "tests/verification/cases/spheroid.toml"));

    // The density is 1/2 on a sphere of radius 3, or on a cone of that radius and height.
    [Test]
    public void SphericalMeasuresAreExact() =>
        SharedJob.Run(2, HasMeasures, "spherical", "1 - x/6", new[] { 4 * PI * 64 / 3, 64 * PI, 36 * PI, 36 * PI, 0 });

    [Test]
    public void AxialMeasuresAreExact() =>
        SharedJob.Run(
            2,
            HasMeasures,
            "axial",
            "max(0, 1 - (x + y)/6)",
            new[] { 64 * PI, 64 * PI, 9 * PI, 9 * PI * Sqrt(2), 0.75 }
        );

    [Test]
    public void RunsConvergeToThe3DRun() => SharedJob.Run(2, static () =>
        {
            // The meshes hold the whole body, half of it and an eighth. Second order makes (4 fine - coarse)/3 the
            // limit.
            double[] Masses(string symmetry, int copies, params int[] cells) =>
                [.. cells.Select(count => copies * Runs.Last(Spheroid, Mesh(symmetry, count))["mass"])];
            double[] whole = Masses("none", 8, 12, 24);
            double limit = (4 * whole[1] - whole[0]) / 3;
            foreach (double[] masses in new[] { Masses("spherical", 1, 12, 24, 48), Masses("axial", 2, 12, 24, 48) })
            {
                double[] errors = Array.ConvertAll(masses, mass => mass / limit - 1);
                Assert.That(new[] { errors[0] / errors[1], errors[1] / errors[2] }, Is.All.InRange(3.7, 4.3));
            }
        });

    [Test]
    public void ABallGrowsAsItsRadialLawSays() => SharedJob.Run(2, static () =>
        {
            const string Ball = """
                model = "phase-field"
                parameters = { Q = 1.25, alpha = 1, beta = 0.1, epsilon = 0.02, theta = 0 }
                mesh = { lower = [0], upper = [1.6], cells = [4], symmetry = "spherical" }
                adapt.interface = 0.004
                initial.tumour = "0.7 - x"
                time = { step = 2e-4, end = 0.05 }
                """;
            double radius = 0.7;
            for (int step = 0; step < 1000; step++)
            {
                radius += 0.05 / 1000 * (1.25 - 2 * 0.1 / radius - radius / 3);
            }

            double found = Cbrt(3 * Runs.Last(Ball)["volume"] / (4 * PI));
            Assert.That(found - 0.7, Is.EqualTo(radius - 0.7).Within(3).Percent);
        });

    [TestCase("spherical")]
    [TestCase("axial")]
    public void CoarseningKeepsIntegrals(string symmetry) =>
        SharedJob.Run(
            2,
            static (string symmetry) =>
            {
                var model = (NodalModel)Runs.Read(Spheroid, Mesh(symmetry, 4)).Model;
                var domain = new Domain(model.MeshSource.Build());
                long cells = domain.Mesh.TotalCells;
                domain.Adapt([], forest => Refinement.Run(forest, (in _) => true, levels: 3));
                double[] fine = Array.ConvertAll(domain.Mesh.Points, point => Tanh(4 * (2 - point.Length)));
                double integral = new P1Space(domain.Mesh).Integrate(vertex => fine[vertex]);

                domain.Adapt([fine], forest => Coarsening.Run(forest, (in _, _) => true, conserved: [0]));
                double[] coarse = domain.TakeFields(1)[0];
                Assert.That(domain.Mesh.TotalCells, Is.EqualTo(cells));
                Assert.That(
                    new P1Space(domain.Mesh).Integrate(vertex => coarse[vertex]),
                    Is.EqualTo(integral).Within(1e-10)
                );
            },
            symmetry
        );

    [Test]
    public void AnAdaptedMeshKeepsTheMassAndResumes() => SharedJob.Run(2, static () =>
        {
            Problem problem = Runs.Read(Relaxing);
            using var run = (NodalEvolution)problem.Start();
            double mass = run.Column("mass");
            double time = run.Take(3, 2e-3);
            Assert.That(run.Column("mass"), Is.EqualTo(mass).Within(1e-11));

            // The axis is no part of "all", so nothing holds the nutrient there.
            Assert.That(run.Space.BoundaryShares().Select(share => share.Patch), Has.None.Zero);

            using IEvolution resumed = problem.Model.Resume(run.Save());
            resumed.Advance(time, 2e-3);
            run.Advance(time, 2e-3);
            Assert.That(resumed.Column("energy"), Is.EqualTo(run.Column("energy")).Within(1e-4).Percent);
        });

    [TestCase("mesh.symmetry=spherical", "expected a 1D mesh with x ≥ 0, found a 2D one")]
    [TestCase("mesh.lower=[-1,-1]", "found x = -1")]
    [TestCase("boundary.xmin.nutrient=1", "xmin lies on the axis of symmetry")]
    public void NonsenseIsRefused(string assignment, string cause) =>
        SharedJob.Run(2, Runs.AreRefused, cause, Relaxing, new[] { assignment });

    [TestCase("cell-problem-2d")]
    [TestCase("sharp-interface-ball")]
    [TestCase("multiphase-long-steps")]
    public void OtherModelsRefuseASymmetry(string name) =>
        SharedJob.Run(
            2,
            static (string text) => Runs.AreRefused("model cannot take a symmetry", text, "mesh.symmetry=axial"),
            File.ReadAllText(Sandbox.Acceptance(name))
        );

    private static string[] Mesh(string symmetry, int cells)
    {
        int dimension = Array.IndexOf(["spherical", "axial", "none"], symmetry) + 1;
        string List(int value) => $"[{string.Join(',', Enumerable.Repeat(value, dimension))}]";
        return
        [
            $"mesh.symmetry={symmetry}",
            $"mesh.lower={List(0)}",
            $"mesh.upper={List(4)}",
            $"mesh.cells={List(cells)}",
        ];
    }

    private static void HasMeasures(string symmetry, string density, double[] exact)
    {
        using var start = (NodalEvolution)
            Runs.Read(Spheroid, [.. Mesh(symmetry, 7), $"initial.density=\"{density}\""]).Start();
        P1Space space = start.Space;
        double wall = Team.Sum(space.BoundaryShares().Sum(share => share.Measure));
        double[] found =
        [
            space.Measure,
            wall,
            start.Column("volume"),
            start.Column("surface"),
            start.Column("centroid_y"),
        ];
        Assert.That(found, Is.EqualTo(exact).Within(1e-11), symmetry);
        Assert.That((start.Column("centroid_x"), start.Column("centroid_z")), Is.EqualTo((0.0, 0.0)));
    }
}
