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
    public void StepsHaveTheirOrderAndAreSubdivided() => Ranks.Run(1, static () =>
        {
            List<string> notices = Listen();
            for (int degree = 0; degree <= 1; degree++)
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
            }

            Assert.That(notices, Is.Empty);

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
            Assert.That(notices, Has.Exactly(1).Contain("stability limit"));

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
            Assert.That(still["tumour"], Is.EqualTo(0.25 / 8).Within(1e-15), "no flow at all");

            using IEvolution evolution = Read(Block, "parameters.degree=1", "mesh.cells=[2,2,2]").Start();
            var controlled = (IControlledEvolution)evolution;
            controlled.Attempt(0, 0.02);
            double error = controlled.EstimateError(0.02);
            controlled.Attempt(0, 0.01);
            Assert.That(
                error / controlled.EstimateError(0.01),
                Is.EqualTo(4).Within(0.4),
                "the estimate goes with the square of the step"
            );
            controlled.Accept(0.01);
            long allocated = GC.GetAllocatedBytesForCurrentThread();
            evolution.Advance(0.01, 0.01);
            Assert.That(GC.GetAllocatedBytesForCurrentThread() - allocated, Is.Zero);
            double plain = Run(Block, "parameters.degree=1", "mesh.cells=[2,2,2]", "time.end=0.02")["tumour"];
            Assert.That(
                evolution.Diagnose().ToDictionary()["tumour"],
                Is.EqualTo(plain).Within(1e-9),
                "a rejected attempt leaves no trace"
            );
        });

    [Test]
    public void TakesItsMediumFromACellAndRefusesWithTheCause()
    {
        using var sandbox = new Sandbox();
        StoredRun cell = sandbox.Run(1, Job("cell-problem/three-ducts"), "mesh.cells=[5,5,5]", "parameters.degree=1");
        Directory.CreateDirectory(sandbox["flat"]);
        sandbox.Write(
            "flat/diagnostics.csv",
            "k1_xx,k1_xy,k1_yx,k1_yy,k2_xx,k2_xy,k2_yx,k2_yy,porosity\n0,0,0,0,1,0,0,0,0.5\n"
        );
        Ranks.Run(
            2,
            static (string folder, string flat) =>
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

                Assert.That(
                    Refusal(Block, "initial.matrix=\"if(x > 0.49, 0.3, 0.25)\""),
                    Does.Contain("initial.healthy").And.Contain("= 1.05").And.Contain("sum to 1")
                );
                Assert.That(
                    Refusal(Block, "boundary.zmax.tumour=0.1"),
                    Does.Contain("boundary.zmax.tumour").And.Contain("sum to 1")
                );
                Assert.That(Refusal(Block, "initial.drug=-1"), Does.Contain("initial.drug").And.Contain("at least 0"));
                Assert.That(
                    Refusal(Disc, "parameters.fluid_permeability=[[1,2],[2,1]]"),
                    Does.Contain("positive definite").And.Contain("eigenvalue -1")
                );
                Assert.That(
                    Refusal(Disc, "parameters.fluid_permeability=[[1,0.5],[0,1]]"),
                    Does.Contain("not symmetric")
                );
                Assert.That(Refusal(Disc, "parameters.mixture_permeability=0"), Does.Contain("positive definite"));
                Assert.That(Refusal(Block, "parameters.fluid_permeability=[[1,0],[0,1]]"), Does.Contain("3 rows"));
                Assert.That(Refusal(Disc, "boundary.rim={drug=1}"), Does.Contain("no boundary has a pressure"));
                Assert.That(
                    Refusal(Disc, "mesh.refine=0", "boundary={all={pressure=0}, rim={drug=1}}"),
                    Does.Contain("no boundary around the piece of the mesh")
                );
                Assert.That(
                    Refusal(Block, $"parameters.permeability_from='{folder}/fields'"),
                    Does.Contain("diagnostics.csv does not exist")
                );
                Assert.That(
                    Refusal(Block, $"parameters.permeability_from='{flat}'"),
                    Does.Contain("holds a cell in 2 dimensions")
                );
                Assert.That(
                    Refusal(Disc, "mesh.refine=0", $"parameters.permeability_from='{flat}'"),
                    Does.Contain("positive definite")
                );

                string Tensor(int phase) =>
                    $"[[{Part(phase, "xx")}, {Part(phase, "xy")}], [{Part(phase, "xy")}, {Part(phase, "yy")}]]";
                double Part(int phase, string part) => cell[$"k{phase}_{part}"][0];
            },
            cell.Folder,
            sandbox["flat"]
        );
    }
}
