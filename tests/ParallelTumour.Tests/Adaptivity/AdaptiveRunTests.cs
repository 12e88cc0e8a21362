using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Adaptivity;

public class AdaptiveRunTests
{
    private const string Case = "cahn-hilliard-adaptive";

    [TestCase("0.03 - sqrt((x - 0.7)^2 + (y - 1.2)^2)")]
    [TestCase("0.03^2 - (x - 0.7)^2 - (y - 1.2)^2")]
    [TestCase("if((x - 0.7)^2 + (y - 1.2)^2 < 0.03^2, 1, -1)")]
    public void FindsAShapeWithinOneBaseCellAndSpreadsItOverAllRanks(string shape)
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(
            4,
            Sandbox.Acceptance(Case),
            "mesh.cells=[1,1]",
            "adapt.interface=0.002",
            "parameters.epsilon=0.002",
            $"initial.tumour=\"{shape}\"",
            "time.end=0"
        );

        Assert.That(results["volume"][0], Is.EqualTo(Math.PI * 0.03 * 0.03).Within(2).Percent);
        Assert.That((double)results.Summary["load_balance"]["fullest_over_mean"], Is.LessThan(1.15));
    }

    [Test]
    public void ARunHasTheSameMeshesOnAnyRanksAndKeepsItsMass()
    {
        using var sandbox = new Sandbox();
        string[] drifting =
        [
            "parameters.proliferation=0",
            "parameters.apoptosis=0",
            "parameters.chemotaxis=20",
            "adapt.interface=0.045",
            "initial.tumour=\"0.4 - sqrt((x - 0.7)^2 + y^2)\"",
            "initial.nutrient=\"x/2\"",
            "output.diagnostics_every=0.005",
        ];
        StoredRun one = sandbox.Run(1, Sandbox.Acceptance(Case), drifting);
        StoredRun three = sandbox.Run(3, Sandbox.Acceptance(Case), drifting);

        Assert.That(one["cells"].Distinct().Count(), Is.GreaterThan(2));
        Assert.That(three["cells"], Is.EqualTo(one["cells"]));
        Assert.That(three["mass"], Is.All.EqualTo(one["mass"][0]).Within(1e-12));
    }

    /// <summary>
    /// Cells that die and cannot move turn the tumour's whole coarse inside into interface, within one step.
    /// </summary>
    [Test]
    public void AStepThatTakesTheInterfaceOutOfTheFineZoneIsDoneAgainOnAFinerMesh() => Ranks.Run(2, static () =>
        {
            const double Size = 0.023;
            const double Step = 0.03;
            const double Apoptosis = 10;
            using NodalEvolution run = TestCases.Start(
                Case,
                "parameters.proliferation=0",
                $"parameters.apoptosis={Apoptosis}",
                "parameters.tumour_mobility=0"
            );
            long cells = run.TotalCells;
            double mass = run.Column("mass");

            run.Attempt(0, Step);
            Assert.That((Profile.Current.Adaptations, run.TotalCells > cells), Is.EqualTo((1, true)));
            run.Accept(Step);

            var mesh = run.Space.Mesh;
            var phi = run.Fields[0];
            double largest = Enumerable
                .Range(0, mesh.OwnedCells)
                .Where(cell => mesh.Cell(cell).ToArray().Any(vertex => Math.Abs(phi[vertex]) < 0.9))
                .Select(cell => mesh.Geometry(cell).Diameter)
                .DefaultIfEmpty()
                .Max();
            Assert.That(Team.Max(largest), Is.InRange(Size / 2, Size));
            Assert.That(run.Column("mass"), Is.EqualTo(mass / (1 + Step * Apoptosis / 2)).Within(1e-12));
        });

    [Test]
    public void RefusesAnInsideFinerThanTheInterface()
    {
        using var sandbox = new Sandbox();
        Assert.That(sandbox.Refusal(1, Sandbox.Acceptance(Case), "adapt.inside=0.001"), Does.Contain("adapt.inside"));
    }
}
