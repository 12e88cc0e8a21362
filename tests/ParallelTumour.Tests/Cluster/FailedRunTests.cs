using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

/// <summary>A run whose solver fails leaves the checkpoint that a run ending there would.</summary>
public class FailedRunTests
{
    [TestCase("cahn-hilliard-adaptive", "boundary.xmax.nutrient", "1e200", "1", 3)]
    [TestCase("multiphase", "boundary.xmax.pressure", "1e14", "0", 4)]
    // A sharp interface cannot take a step back, and saves its last snapshot.
    [TestCase("unfitted", "parameters.Q", "1e200", "2", 2)]
    public void AModelSavesItsLastGoodState(string name, string key, string deadly, string usual, int lastGoodStep)
    {
        using var sandbox = new Sandbox();
        Ranks.Run(1, Fail, sandbox.Folder, name, key, deadly, usual, lastGoodStep);
    }

    private static void Fail(string folder, string name, string key, string deadly, string usual, int lastGoodStep)
    {
        Environment.CurrentDirectory = folder;
        const double Step = 1.0 / 1024;
        Assert.That(() => Request(6).Into(name, resume: false), Throws.TypeOf<SolverException>(), name);
        Request(lastGoodStep).Into("sound", resume: false);

        Assert.That((string)new StoredRun(name).Summary["status"], Is.EqualTo("failed"));
        Assert.That(NumberedFiles.In($"{name}/checkpoints"), Is.EqualTo(new[] { lastGoodStep }), name);
        Assert.That(State(name), Is.Not.Empty.And.EqualTo(State("sound")).Within(1e-9), name);
        Request(lastGoodStep).Into(name, resume: true);
        Assert.That((int)new StoredRun(name).Summary["first_step"], Is.EqualTo(lastGoodStep), name);

        RunRequest Request(int steps) =>
            TestCases.Request(
                Path.Combine(Shell.Root, "tests/fixtures/stored-v1", name, "case.toml"),
                $"{key}=if(t > {3.5 * Step}, {deadly}, {usual})",
                $"time.step={Step}",
                $"time.end={steps * Step}",
                $"output.every={2 * Step}",
                $"output.diagnostics_every={Step}"
            );

        double[] State(string folder) =>
            [
                .. CheckpointFile
                    .Read($"{folder}/checkpoints/{NumberedFiles.Name(lastGoodStep)}")
                    .Tables.Values.OfType<Interop.Hdf5.Rows<double>>()
                    .SelectMany(rows => rows.AsArray()),
            ];
    }
}
