using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Solvers;

public class SolverTests
{
    private static readonly string[] Columns = ["volume", "mass", "nutrient", "energy"];

    [TestCase("cahn-hilliard-1d", 2, 4)]
    [TestCase("cahn-hilliard-2d", 1, 3)]
    [TestCase("cahn-hilliard-3d", 1, 2)]
    [TestCase("cahn-hilliard-gmsh", 1, 2)]
    public void IterationsDoNotGrowWithTheMesh(string name, int coarse, int fine) =>
        Ranks.Run(
            2,
            static (string name, int coarse, int fine) =>
            {
                Assert.That(Iterations(fine), Is.LessThan(1.3 * Iterations(coarse)));

                long Iterations(int refinements)
                {
                    using NodalEvolution run = TestCases.Start(name, $"mesh.refine={refinements}");
                    long before = Profile.Current.KrylovIterations;
                    run.Take(4, 1e-3);
                    return Profile.Current.KrylovIterations - before;
                }
            },
            name,
            coarse,
            fine
        );

    /// <summary>With a degenerate mobility, the first steps change the Jacobian by orders of magnitude.</summary>
    [Test]
    public void AKeptPreconditionerCostsNoIterations() => Ranks.Run(1, static () =>
        {
            string path = Path.Combine(Shell.Root, "tests/benchmarks/scale/cahn-hilliard-2d.toml");
            using IEvolution run = Simulator
                .Read(TestCases.Request(path, "mesh.upper=[2,2]", "mesh.cells=[128,128]"))
                .Start();
            run.Take(12, 1e-3);

            // A new one for every Jacobian takes under 3 for each Newton step, and a stale one over 4.
            Assert.That(Profile.Current.KrylovIterations, Is.LessThan(3.2 * Profile.Current.NewtonIterations));
        });

    [TestCase("cahn-hilliard-2d")]
    [TestCase("hele-shaw-implicit")]
    [TestCase("hele-shaw-semi-implicit")]
    public void AStepAllocatesNothing(string name) =>
        Ranks.Run(
            2,
            static (string name) =>
            {
                using NodalEvolution run = TestCases.Start(name);
                run.Take(3, 1e-4);
                long before = GC.GetAllocatedBytesForCurrentThread();
                run.Take(5, 1e-4);
                Assert.That(GC.GetAllocatedBytesForCurrentThread() - before, Is.Zero);
            },
            name
        );

    [TestCase("cahn-hilliard-gmsh", "boundary.rim={ nutrient = 0.5 }")]
    [TestCase("cahn-hilliard-3d", "parameters.quasi_static=true")]
    public void MultigridAgreesWithTheDirectSolver(string name, string variant)
    {
        using var sandbox = new Sandbox();
        StoredRun iterative = sandbox.Run(3, Sandbox.Acceptance(name), variant, "time.end=0.004");
        StoredRun direct = sandbox.Run(
            2,
            Sandbox.Acceptance(name),
            variant,
            "time.end=0.004",
            "solver.method=direct",
            "solver.tolerance=1e-10"
        );

        AssertAlike(iterative, direct, 1e-4);
        Assert.That(
            (long)direct.Summary["iterations"]["krylov"],
            Is.EqualTo((long)direct.Summary["iterations"]["newton"])
        );
    }

    [Test]
    public void TheUsersPetscOptionsWin()
    {
        using var sandbox = new Sandbox();
        Finished run = sandbox.Tumour(
            2,
            "run",
            Sandbox.Acceptance("cahn-hilliard-2d"),
            "--set",
            "time.end=0.001",
            "--",
            "-ch_ksp_type",
            "bcgs",
            "-ch_pc_type",
            "asm",
            "-ch_sub_pc_type",
            "lu",
            "-ch_snes_atol",
            "1e-7",
            "-ch_snes_view"
        );

        Assert.That(run.ExitCode, Is.Zero, run.Errors);
        Assert.That(run.Output, Does.Contain("type: bcgs").And.Contain("type: asm").And.Contain("absolute=1e-07"));
    }

    [TestCase("DOTNET_EnableAVX512")]
    [TestCase("DOTNET_EnableHWIntrinsic")]
    public void NarrowerVectorsGiveTheSameResults(string feature)
    {
        using var sandbox = new Sandbox();
        string path = Sandbox.Acceptance("cahn-hilliard-gmsh");
        Finished narrow = Shell.Run(
            "mpiexec",
            ["-n", "1", Sandbox.Program, "run", path, "--set", "time.end=0.003", "--output", "narrow"],
            sandbox.Folder,
            new() { [feature] = "0" }
        );

        Assert.That(narrow.ExitCode, Is.Zero, narrow.Errors);
        AssertAlike(new StoredRun(sandbox["narrow"]), sandbox.Run(1, path, "time.end=0.003"), 1e-8);
    }

    [TestCase("cahn-hilliard-1d", "[3]")]
    [TestCase("cahn-hilliard-2d", "[1,1]")]
    public void MoreRanksThanCellsGiveTheSameResults(string name, string cells)
    {
        using var sandbox = new Sandbox();
        string[] tiny = [$"mesh.cells={cells}", "initial.tumour=\"0.1*(0.6 - x)\"", "time.end=0.005"];
        AssertAlike(
            sandbox.Run(5, Sandbox.Acceptance(name), tiny),
            sandbox.Run(1, Sandbox.Acceptance(name), tiny),
            1e-5
        );
    }

    private static void AssertAlike(StoredRun first, StoredRun second, double percent)
    {
        foreach (string column in Columns)
        {
            Assert.That(first[column], Is.EqualTo(second[column]).Within(percent).Percent, column);
        }
    }
}
