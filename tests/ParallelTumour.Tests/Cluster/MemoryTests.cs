using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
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
