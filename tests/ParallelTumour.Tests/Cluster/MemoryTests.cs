using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

/// <summary>The memory that a rank may use, and what a case is expected to take.</summary>
public class MemoryTests
{
    [Test]
    public void ARankCannotAllocateBeyondItsShare() => Ranks.Run(3, static () =>
        {
            // The arrays are never touched, so they take no real memory.
            const int Size = 1 << 28;
            int share = (int)(MemoryLimit.BytesPerRank / Size);
            List<byte[]> held = [];
            void Take(int count) =>
                held.AddRange(Enumerable.Range(0, count).Select(_ => GC.AllocateUninitializedArray<byte>(Size)));
            if (Team.Rank == 2)
            {
                Take(share / 2);
                Assert.That(() => Take(share - share / 2 + 1), Throws.TypeOf<OutOfMemoryException>());
                held.Clear();
            }
        });

    [TestCase("phase-field/circle", "adapt.interface=0.02")]
    [TestCase("phase-field/spheroid", "adapt.interface=0.07")]
    [TestCase("cahn-hilliard/fingering", "mesh.cells=[333,333]")]
    [TestCase("reaction-diffusion/acid-invasion", "adapt.interface=0.005")]
    public void TheCellsOfAnAdaptiveStartAreForecast(string name, string assignment) =>
        Ranks.Run(
            2,
            static (string path, string assignment) =>
            {
                Problem Read(string[] more) => Simulator.Read(TestCases.Request(path, [assignment, .. more]));
                using IEvolution start = Read([]).Start();
                Assert.That(FirstMesh.ForecastCells(Read([]), Read), Is.EqualTo(start.TotalCells).Within(10).Percent);
            },
            Path.Combine(Shell.Root, $"jobs/{name}.toml"),
            assignment
        );

    [Test]
    public void ACheckDoesNotBuildAMeshThatWouldAdaptToBillionsOfCells()
    {
        Finished check = Shell.Run(
            Sandbox.Program,
            ["check", Path.Combine(Shell.Root, "jobs/phase-field/spheroid.toml"), "--set", "adapt.interface=0.002"]
        );
        Assert.That(check.ExitCode, Is.Zero, check.Errors);
        Assert.That(check.Output, Does.Match("at t = 0  about [1-9](,[0-9]{3}){3} cells"));
        Assert.That(check.Errors, Does.Contain("too large to build"));
    }

    [TestCase("SLURM_MEM_PER_NODE", "400")]
    [TestCase("SLURM_MEM_PER_CPU", "100")]
    public void ACaseBeyondTheJobsLimitIsRefused(string variable, string megabytes)
    {
        using var sandbox = new Sandbox();
        Finished finished = Shell.Run(
            Sandbox.Program,
            ["run", sandbox.Write("case.toml", SmallCase.Text), "--set", "mesh.cells=[1000,1000]"],
            sandbox.Folder,
            new() { [variable] = megabytes, ["SLURM_CPUS_ON_NODE"] = "4" }
        );
        Assert.That(finished.ExitCode, Is.EqualTo(2), finished.Errors);
        Assert.That(finished.Errors, Does.Contain("which have 315 MB each"));
    }
}
