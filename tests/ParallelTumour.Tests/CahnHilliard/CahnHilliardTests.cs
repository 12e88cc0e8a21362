using ParallelTumour.Biology;
using ParallelTumour.Models.CahnHilliard;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Solvers;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Models.CahnHilliard.CahnHilliardModel;

namespace ParallelTumour.Tests.CahnHilliard;

public class CahnHilliardTests
{
    private static readonly string[] Meshes =
    [
        "cahn-hilliard-1d",
        "cahn-hilliard-2d",
        "cahn-hilliard-3d",
        "cahn-hilliard-gmsh",
    ];

    [TestCaseSource(nameof(Meshes))]
    public void MassChangesByItsSourceAlone(string name) =>
        SharedJob.Run(
            3,
            static (string name) =>
            {
                const double Step = 1e-3;
                const double P = 2;
                const double A = 0.2;
                using NodalEvolution run = TestCases.Start(
                    name,
                    $"parameters.proliferation={P}",
                    $"parameters.apoptosis={A}"
                );
                for (int step = 0; step < 5; step++)
                {
                    double before = run.Column("mass");
                    run.Advance(step * Step, Step);
                    double source = run.Space.Integrate(i =>
                        (P * run.Fields[Sigma][i] - A) * (1 + run.Fields[Phi][i]) / 2
                    );

                    // The mass is that of h = (1 + φ)/2, which changes half as fast as φ.
                    Assert.That(run.Column("mass") - before, Is.EqualTo(Step * source / 2).Within(1e-14));
                }
            },
            name
        );

    [Test]
    public void WithoutSourcesEnergyNeverRisesWhateverTheStep(
        [ValueSource(nameof(Meshes))] string name,
        [Values(4e-3, 0.1)] double step
    ) =>
        SharedJob.Run(
            2,
            static (string name, double step) =>
            {
                using NodalEvolution run = TestCases.Start(
                    name,
                    "parameters.proliferation=0",
                    "parameters.apoptosis=0",
                    "parameters.chemotaxis=0",
                    "initial.tumour=\"0.05*cos(9*x)*cos(7*y)\""
                );
                double mass = run.Column("mass");
                double first = run.Column("energy");
                for (int taken = 0; taken < 20; taken++)
                {
                    double before = run.Column("energy");
                    run.Advance(taken * step, step);
                    Assert.That(run.Column("energy"), Is.LessThanOrEqualTo(before));
                }

                Assert.That(run.Column("energy"), Is.LessThan(0.99 * first));
                Assert.That(run.Column("mass"), Is.EqualTo(mass).Within(1e-13));
            },
            name,
            step
        );

    [TestCaseSource(nameof(Meshes))]
    public void TheJacobianMatchesFiniteDifferences(string name) =>
        SharedJob.Run(
            2,
            static (string name) =>
            {
                var model = (CahnHilliardModel)TestCases.Read(name).Model;
                using var run = (NodalEvolution)model.Start();
                run.Take(2, 1e-3);
                var equations = new CahnHilliardEquations(
                    model.Parameters,
                    run.Space,
                    new BoundaryValues(model.Supplies, run.Space)
                );
                equations.Begin(new TimeStep(0, 1e-3, run.Fields));
                JacobianCheck.MatchesDifferences(equations, run.Fields, tolerance: 1e-4);
            },
            name
        );

    /// <summary>In a slab full of tumour, σ″ = C σ, so σ = σ∞ cosh(√C x)/cosh(√C) where σ is held at x = 1.</summary>
    [Test]
    public void AHeldNutrientThatVariesInTimeGivesTheExactProfile()
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(
            2,
            Sandbox.Acceptance("cahn-hilliard-1d"),
            "initial.tumour=10",
            "parameters.proliferation=0",
            "parameters.chemotaxis=0",
            "parameters.consumption=4",
            "boundary={ xmax = { nutrient = \"1 + 10*t\" } }",
            "time.step=0.01"
        );

        Assert.That(results.At(0.05, "nutrient"), Is.EqualTo(1.5 * Math.Tanh(2) / 2).Within(1e-5));
        Assert.That(results.At(0.1, "nutrient"), Is.EqualTo(2 * Math.Tanh(2) / 2).Within(1e-5));
    }

    [Test]
    public void RefusesANutrientThatNothingDetermines()
    {
        using var sandbox = new Sandbox();
        Assert.That(
            sandbox.Refusal(1, Sandbox.Acceptance("cahn-hilliard-1d"), "parameters.consumption=0", "boundary={}"),
            Does.Contain("quasi_static")
        );
    }
}
