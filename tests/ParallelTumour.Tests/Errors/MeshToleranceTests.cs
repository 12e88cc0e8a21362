using ParallelTumour.Interop.Mpi;
using ParallelTumour.Simulation;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Errors;

public class MeshToleranceTests
{
    private const string Square = "mesh={lower=[0,0], upper=[32,32], cells=[2,2]}";

    private static readonly string Cases = Path.Combine(Shell.Root, "tests/verification/cases/convergence");
    private static readonly string Gaussian = Path.Combine(Cases, "gaussian.toml");

    [TestCase(1e-2)]
    [TestCase(1e-3)]
    public void AFrontsErrorIsInProportionToTheTolerance(double tolerance)
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(
            1,
            Path.Combine(Cases, "front.toml"),
            "mesh.cells=[4]",
            $"adapt.tolerance={tolerance}"
        );
        Assert.That(Math.Abs(results["volume"][^1] / 45.119 - 1), Is.LessThan(2 * tolerance));
        Assert.That(results["cells"].Max(), Is.LessThan(12 / Math.Sqrt(tolerance)));
    }

    [Test]
    public void ARunResumedOnOtherRanksHasTheSameMeshes()
    {
        using var sandbox = new Sandbox();
        string[] keys = [Square, "adapt.tolerance=0.05", "species.tumour.source=tumour*(1 - tumour)/4"];
        StoredRun unbroken = sandbox.Run(1, Gaussian, keys);
        StoredRun pieced = sandbox.Run(3, Gaussian, [.. keys, "time.end=7", "output.every=1"]);
        Finished rest = sandbox.Tumour(
            2,
            ["run", Gaussian, "--output", pieced.Folder, "--resume", .. keys.SelectMany(key => new[] { "--set", key })]
        );
        Assert.That(rest.ExitCode, Is.Zero, rest.Errors);
        Assert.That(
            unbroken["cells"][14..].Distinct().Count(),
            Is.GreaterThan(1),
            "The mesh must change after the break."
        );
        Assert.That(pieced["cells"], Is.EqualTo(unbroken["cells"]));
        Assert.That(pieced["volume"][^1], Is.EqualTo(unbroken["volume"][^1]).Within(0.01).Percent);
    }

    [Test]
    public void AJumpInASpeciesIsRefinedToTheSmallestCellsAndCoarsenedAsItSpreads() => Ranks.Run(2, static () =>
        {
            using NodalEvolution run = Start(
                "adapt={tolerance=0.01, smallest=0.1}",
                "species.drug.diffusion=4",
                "initial={tumour=1, drug='x + y/3 < 13'}"
            );
            Assert.That(Diameters(run).Least, Is.InRange(0.1, 0.1 * Math.Sqrt(2)));
            double mass = run.Column("drug");
            long cells = run.TotalCells;
            run.Take(20, 0.25);
            Assert.That(run.TotalCells, Is.LessThan(cells / 4));
            Assert.That(run.Column("drug"), Is.EqualTo(mass).Within(1e-6).Percent);
        });

    [Test]
    public void ATumourBetweenTheVerticesIsFound() => Ranks.Run(1, static () =>
        {
            using NodalEvolution run = Start("adapt.tolerance=0.01", "initial.tumour=(x - 11)^2 + (y - 5)^2 < 1");
            Assert.That(run.Column("tumour"), Is.EqualTo(Math.PI).Within(1).Percent);
        });

    [TestCase("adapt={interface=0.5, outside=2}")]
    [TestCase("adapt={tolerance=0.3, outside=2}")]
    public void NoCellIsLargerThanAdaptOutside(string section) =>
        Ranks.Run(
            1,
            static (string adapt) =>
            {
                using NodalEvolution run = Start(adapt);
                run.Take(4, 0.5);
                Assert.That(Diameters(run).Most, Is.EqualTo(2).Within(1e-9));
            },
            section
        );

    private static NodalEvolution Start(params string[] overrides) =>
        (NodalEvolution)Simulator.Read(TestCases.Request(Gaussian, [Square, .. overrides])).Start();

    private static (double Least, double Most) Diameters(NodalEvolution run)
    {
        double[] all = [.. Enumerable.Range(0, run.OwnedCells).Select(cell => run.Mesh.Geometry(cell).Diameter)];
        return (Team.Min(all.Min()), Team.Max(all.Max()));
    }
}
