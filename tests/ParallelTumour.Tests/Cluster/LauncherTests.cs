using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

/// <summary>What a cluster puts around the program. scripts/verify tries the same on a real SLURM.</summary>
public class LauncherTests
{
    /// <summary>The port is what a step inherits from an interactive job. Without a terminal, it is no shell.</summary>
    [TestCase("0", "", "4 unconnected copies")]
    [TestCase("0", "35453", "4 unconnected copies")]
    [TestCase("3", "35453", null)]
    public void UnconnectedCopiesAreRefusedAndTheFirstExplains(string copy, string port, string message)
    {
        using var sandbox = new Sandbox();
        Finished finished = Shell.Run(
            "setsid",
            ["--wait", Sandbox.Program, "run", Restart.Case],
            sandbox.Folder,
            new()
            {
                ["SLURM_STEP_NUM_TASKS"] = "4",
                ["SLURM_PROCID"] = copy,
                ["SLURM_PTY_PORT"] = port,
                ["SLURM_TASK_PID"] = "",
            }
        );
        Assert.That(finished.ExitCode, Is.EqualTo(2));
        Assert.That(finished.Errors, message is null ? Is.Empty : Does.Contain(message).And.Contain("--mpi=pmix"));
        Assert.That(Directory.GetFileSystemEntries(sandbox.Folder), Is.Empty);
    }

    [Test]
    public void GmshKeepsTheModulesVariablesAndLosesTheJobs()
    {
        Assert.That("SLURM_STEP_ID PMIX_RANK PMI_FD OMPI_COMM_WORLD_SIZE HYDI_CONTROL_FD".Split().All(Launcher.MaySet));
        Assert.That("PATH LD_LIBRARY_PATH OPAL_PREFIX I_MPI_ROOT TMPDIR".Split().Where(Launcher.MaySet), Is.Empty);
    }

    [Test]
    public void ALimitOnAddressSpaceIsNamed()
    {
        using var sandbox = new Sandbox();
        Finished finished = Shell.Run(
            "bash",
            [
                "-c",
                "ulimit -v 3000000 && exec \"$@\"",
                "-",
                Sandbox.Program,
                "run",
                sandbox.Write("case.toml", SmallCase.Text),
                "--set",
                "mesh.cells=[1800,1800]",
            ],
            sandbox.Folder
        );
        Assert.That(finished.ExitCode, Is.EqualTo(2), finished.Errors);
        Assert.That(
            finished.Errors,
            Does.Contain("cells need about").And.Contain("ulimit -v limits this process to 3072 MB")
        );
    }
}
