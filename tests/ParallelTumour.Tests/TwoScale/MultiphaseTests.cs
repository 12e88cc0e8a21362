using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.TwoScale.InProcess;

namespace ParallelTumour.Tests.TwoScale;

public class MultiphaseTests
{
    private static string Disc => Job("multiphase/chemotherapy");

    private static string Block => Job("multiphase/block");

    [Test]
    public void FollowsTheRadialSolutionAndResumesOnOtherRanks()
    {
        using var sandbox = new Sandbox();
        string[] coarse = ["mesh.refine=0", "time.step=0.05", "output.every=5"];
        StoredRun whole = sandbox.Run(1, Disc, [.. coarse, "time.end=5"]);
        StoredRun resumed = sandbox.Run(2, Disc, [.. coarse, "time.end=4"]);
        Finished finished = sandbox.Tumour(
            1,
            [
                "run",
                Disc,
                "--output",
                resumed.Folder,
                "--resume",
                .. coarse.Append("time.end=5").SelectMany(set => new[] { "--set", set }),
            ]
        );

        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        Assert.That(whole.At(2, "tumour"), Is.EqualTo(0.21567).Within(1).Percent);
        Assert.That(whole.At(2, "nutrient"), Is.EqualTo(0.51782).Within(1).Percent);
        Assert.That(whole["sum_error"], Is.All.LessThan(1e-13));
        foreach (string column in (string[])["healthy", "tumour", "matrix", "drug", "nutrient"])
        {
            Assert.That(resumed[column], Is.EqualTo(whole[column]).Within(1e-6), column);
        }

        Assert.That(
            File.ReadAllText(Path.Combine(whole.Folder, "solution.xdmf")),
            Does.Contain("Name=\"velocity\" AttributeType=\"Vector\"")
        );
    }

    [Test]
    public void StepsHaveTheirOrder([Range(0, 1)] int degree) =>
        SharedJob.Run(
            1,
            static (int degree) =>
            {
                // No field comes near 0, so the limiter rests.
                double[] tumours = Array.ConvertAll([0.04, 0.02, 0.01], step =>
                    Run(
                        Block,
                        $"parameters.degree={degree}",
                        $"time.step={step}",
                        "time.end=0.4",
                        "mesh.cells=[2,2,2]",
                        "initial.healthy=\"0.4 - x/5\"",
                        "initial.tumour=\"0.3 + x/5\"",
                        "initial.matrix=0.3",
                        "solver.tolerance=1e-12"
                    )["tumour"]
                );
                Assert.That(
                    Math.Log2((tumours[0] - tumours[1]) / (tumours[1] - tumours[2])),
                    Is.EqualTo(degree + 1).Within(0.1)
                );
                Assert.That(TestCases.Heard, Is.Empty);
            },
            degree
        );

    [Test]
    public void AStepOverTheStabilityLimitIsSubdivided() => SharedJob.Run(1, static () =>
        {
            // The flow starts within a step, so the limit that held at its beginning is no guide. It leaves pure
            // matrix.
            Dictionary<string, double> flushed = Run(
                Block,
                "parameters.degree=1",
                "mesh.cells=[2,2,2]",
                "time.step=0.5",
                "time.end=2",
                "boundary.xmax={pressure='if(t > 0.1, 30, 0)', healthy=0, tumour=0, matrix=1}"
            );
            Assert.That(flushed["sum_error"], Is.LessThan(1e-13));
            Assert.That(TestCases.Heard, Has.Exactly(1).Contain("stability limit"));
        });

    [Test]
    public void ATissueWithoutFlowStaysAsItIs() => SharedJob.Run(1, static () =>
        {
            Dictionary<string, double> still = Run(
                Block,
                "mesh.cells=[2,2,2]",
                "time.end=0.05",
                "parameters.birth=[0,0]",
                "parameters.death=[0,0]",
                "parameters.matrix_transition=0",
                "initial.healthy=0.5",
                "initial.tumour=0.25"
            );
            Assert.That(still["tumour"], Is.EqualTo(0.25 / 8).Within(1e-15));
        });

    [Test]
    public void TheErrorEstimateGoesWithTheSquareOfTheStep() => SharedJob.Run(1, static () =>
        {
            using IControlledEvolution run = StartSmallBlock();
            run.Attempt(0, 0.02);
            double error = run.EstimateError(0.02);
            run.Attempt(0, 0.01);
            Assert.That(error / run.EstimateError(0.01), Is.EqualTo(4).Within(0.4));
        });

    [Test]
    public void ARejectedAttemptLeavesNoTrace() => SharedJob.Run(1, static () =>
        {
            using IControlledEvolution run = StartSmallBlock();
            using IControlledEvolution plain = StartSmallBlock();
            run.Attempt(0, 0.02);
            run.Attempt(0, 0.01);
            run.Accept(0.01);
            run.Advance(0.01, 0.01);
            plain.Take(2, 0.01);
            Assert.That(run.Column("tumour"), Is.EqualTo(plain.Column("tumour")).Within(1e-9));
        });

    [Test]
    public void AStepAllocatesNothing() => SharedJob.Run(1, static () =>
        {
            using IControlledEvolution run = StartSmallBlock();
            double time = run.Take(2, 0.01);
            long allocated = GC.GetAllocatedBytesForCurrentThread();
            run.Advance(time, 0.01);
            Assert.That(GC.GetAllocatedBytesForCurrentThread() - allocated, Is.Zero);
        });

    [Test]
    public void TakesItsMediumFromACell()
    {
        using var sandbox = new Sandbox();
        StoredRun cell = sandbox.Run(1, Job("cell-problem/three-ducts"), "mesh.cells=[5,5,5]", "parameters.degree=1");
        SharedJob.Run(
            2,
            static (string folder) =>
            {
                var cell = new StoredRun(folder);
                string[] brief =
                [
                    "mesh.refine=0",
                    "time.end=0.1",
                    "parameters.degree=0",
                    "solver.method=direct",
                    "boundary.rim.pressure=x",
                ];
                Dictionary<string, double> typed = Run(
                    Disc,
                    [
                        .. brief,
                        $"parameters.mixture_permeability={Tensor(1)}",
                        $"parameters.fluid_permeability={Tensor(2)}",
                    ]
                );
                Dictionary<string, double> chained = Run(
                    Disc,
                    [.. brief, $"parameters.permeability_from='{folder}'", "parameters.porosity=0"]
                );
                Assert.That(chained.Values, Is.EqualTo(typed.Values).Within(1e-9));

                string Tensor(int phase) =>
                    $"[[{Part(phase, "xx")}, {Part(phase, "xy")}], [{Part(phase, "xy")}, {Part(phase, "yy")}]]";
                double Part(int phase, string part) => cell[$"k{phase}_{part}"][0];
            },
            cell.Folder
        );
    }

    [TestCase("initial.matrix='if(x > 0.49, 0.3, 0.25)'", "initial.healthy", "= 1.05", "sum to 1")]
    [TestCase("boundary.zmax.tumour=0.1", "boundary.zmax.tumour", "sum to 1")]
    [TestCase("initial.drug=-1", "initial.drug", "at least 0")]
    [TestCase("parameters.fluid_permeability=[[1,0],[0,1]]", "3 rows")]
    public void RefusesABlockWithTheCause(string assignment, params string[] words) =>
        IsRefused(Block, [assignment], words);

    [TestCase("parameters.fluid_permeability=[[1,2],[2,1]]", "positive definite", "eigenvalue -1")]
    [TestCase("parameters.fluid_permeability=[[1,0.5],[0,1]]", "not symmetric")]
    [TestCase("parameters.mixture_permeability=0", "positive definite")]
    [TestCase("boundary.rim={drug=1}", "no boundary has a pressure")]
    [TestCase("boundary={all={pressure=0}, rim={drug=1}}", "no boundary around the piece of the mesh")]
    public void RefusesADiscWithTheCause(string assignment, params string[] words) =>
        IsRefused(Disc, ["mesh.refine=0", assignment], words);

    [TestCase("block", "elsewhere", "diagnostics.csv does not exist")]
    [TestCase("block", ".", "holds a cell in 2 dimensions")]
    [TestCase("chemotherapy", ".", "positive definite")]
    public void RefusesAnUnfitCell(string example, string folder, string cause)
    {
        using var sandbox = new Sandbox();
        Directory.CreateDirectory(sandbox["elsewhere"]);
        sandbox.Write(
            "diagnostics.csv",
            "k1_xx,k1_xy,k1_yx,k1_yy,k2_xx,k2_xy,k2_yx,k2_yy,porosity\n0,0,0,0,1,0,0,0,0.5\n"
        );
        string[] overrides = ["mesh.refine=0", $"parameters.permeability_from='{sandbox[folder]}'"];
        IsRefused(Job($"multiphase/{example}"), overrides, cause);
    }

    private static IControlledEvolution StartSmallBlock() =>
        (IControlledEvolution)Read(Block, "parameters.degree=1", "mesh.cells=[2,2,2]").Start();
}
