using System.Diagnostics;
using ParallelTumour.Interop.Posix;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

/// <summary>The real program, stopped, killed and resumed.</summary>
public class ResumeTests
{
    private const int Kill = 9;
    private const int User1 = 10;
    private const int Terminate = 15;

    [Test]
    public void ARunStoppedOnTwoRanksAndOnThreeEndsOnOneAsIfUnbroken()
    {
        using var sandbox = new Sandbox();
        using Process first = sandbox.Launch(2);
        sandbox.Await(first, "fields", "000002.h5");
        Signal.Send(first, User1);
        Finished signalled = Shell.Finish(first);
        Assert.That(signalled.ExitCode, Is.EqualTo(75), signalled.Errors);
        Assert.That(signalled.Errors, Does.Contain("starts from the beginning"));
        Assert.That((string)new StoredRun(sandbox["out"]).Summary["status"], Is.EqualTo("stopped"));

        Assert.That(
            sandbox.Resume(3, "--set", "time.end=0.6").Output,
            Does.Contain("Resuming at t = 0.").And.Contain("Reached t = 0.6")
        );
        sandbox.AssertAsUnbroken(sandbox.Resume(1));
    }

    [Test]
    public void AJobWithNoTimeLeftStillTakesAStep()
    {
        using var sandbox = new Sandbox();
        Assert.That(sandbox.Resume(1, "--wall-time", "00:00:00").ExitCode, Is.EqualTo(75));
        Assert.That(Path.GetFileName(Directory.GetFiles(sandbox["out/checkpoints"]).Single()), Is.EqualTo("000001.h5"));
    }

    [Test]
    public void ASecondJobIsRefusedAndTheFirstStopsOnSigterm()
    {
        using var sandbox = new Sandbox();
        using Process first = sandbox.Launch(
            1,
            "--set",
            "time.end=1e3",
            "--set",
            "parameters.proliferation=0",
            "--set",
            "checkpoint.every=0.2s"
        );
        sandbox.Await(first, "checkpoints", "*.h5");
        Finished second = sandbox.Tumour(1, "run", Restart.Case, "--output", "out", "--overwrite");
        Signal.Send(first, Terminate);

        Assert.That(Shell.Finish(first).ExitCode, Is.EqualTo(75));
        Assert.That(second.ExitCode, Is.EqualTo(2));
        Assert.That(second.Errors, Does.Contain($"in use by another job (process {first.Id}"));
    }

    /// <summary>scripts/verify does this fifty times.</summary>
    [TestCase(1, "checkpoints", 1)]
    [TestCase(2, "fields", 2)]
    public void AKillDuringAWriteLeavesAFolderThatOpensAndResumes(int seed, string folder, int victims)
    {
        using var sandbox = new Sandbox();
        using Process job = sandbox.Launch(2);
        sandbox.Await(job, "fields", $"{new Random(seed).Next(1, 4):D6}.h5");
        Process[] ranks =
        [
            .. File.ReadAllText($"/proc/{job.Id}/task/{job.Id}/children")
                .Split(' ', StringSplitOptions.RemoveEmptyEntries)
                .Select(int.Parse)
                .Select(Process.GetProcessById),
        ];
        sandbox.Await(job, folder, "*.part");
        Array.ForEach(ranks[^victims..], rank => Signal.Send(rank, Kill));
        Assert.That(Shell.Finish(job).ExitCode, Is.Not.Zero);

        Finished paraView = Shell.Run(
            "pvpython",
            [Path.Combine(Shell.Root, "tests/fixtures/read_series.py"), sandbox["out/solution.xdmf"]]
        );
        Assert.That(paraView.ExitCode, Is.Zero, paraView.Errors);
        Finished resumed = sandbox.Resume(1);
        Assert.That(resumed.Output, Does.Contain("Resuming"));
        sandbox.AssertAsUnbroken(resumed);
    }

    /// <summary>
    /// Never write this fixture anew. A new format gets a fixture of its own, and this one must still resume.
    /// </summary>
    [Test]
    public void ACheckpointOfFormatVersion1Resumes()
    {
        using Sandbox sandbox = WithFixture();
        Finished resumed = sandbox.Resume(2);
        Assert.That(resumed.ExitCode, Is.Zero, resumed.Errors);
        Assert.That(resumed.Output, Does.Contain("Resuming at t = 0.2 "));

        // Loosely, as later releases may choose other steps and cells. The value is the unbroken run's, in the release
        // that wrote it.
        Assert.That(new StoredRun(sandbox["out"])["time"], Is.EqualTo(Enumerable.Range(0, 17).Select(i => i / 20.0)));
        Assert.That(new StoredRun(sandbox["out"])["volume"][^1], Is.EqualTo(2.7450).Within(0.5).Percent);
    }

    [Test]
    public void ADamagedCheckpointGivesWayToTheOneBefore()
    {
        using Sandbox sandbox = WithFixture();
        string newest = Directory.GetFiles(sandbox["out/checkpoints"]).Max();
        byte[] bytes = File.ReadAllBytes(newest);
        bytes[bytes.Length / 2] ^= 1;
        File.WriteAllBytes(newest, bytes);

        Finished resumed = sandbox.Resume(1, "--set", "time.end=0.25");
        Assert.That(resumed.Errors, Does.Contain($"{Path.GetFileName(newest)} is damaged").And.Contain("Falling back"));
        Assert.That(resumed.Output, Does.Contain("Resuming at t = 0.1 "));
        Assert.That(new StoredRun(sandbox["out"])["time"], Is.EqualTo(Enumerable.Range(0, 6).Select(i => i / 20.0)));
    }

    [TestCase("parameters.beta=0.2", "parameters.beta was 0.1")]
    [TestCase("time.end=0.1", "has already reached t = 0.2")]
    [TestCase("", "every checkpoint")]
    public void ARefusedResumeChangesNothing(string change, string expected)
    {
        using Sandbox sandbox = WithFixture();
        if (change == "")
        {
            Array.ForEach(Directory.GetFiles(sandbox["out/checkpoints"]), file =>
                File.WriteAllBytes(file, File.ReadAllBytes(file)[..^100])
            );
        }

        Dictionary<string, byte[]> before = Contents();
        Finished refused = sandbox.Resume(1, change == "" ? [] : ["--set", change]);
        Assert.That(refused.ExitCode, Is.EqualTo(2));
        Assert.That(refused.Errors, Does.Contain(expected));
        Assert.That(Contents(), Is.EqualTo(before));

        Dictionary<string, byte[]> Contents() =>
            Directory
                .GetFiles(sandbox["out"], "*", SearchOption.AllDirectories)
                .ToDictionary(file => file, File.ReadAllBytes);
    }

    [Test]
    public void AFolderThatCannotBeMadeGivesExitCode4()
    {
        using var sandbox = new Sandbox();
        Finished finished = sandbox.Tumour(
            2,
            "run",
            Restart.Case,
            "--output",
            Path.Combine(sandbox.Write("file", ""), "out")
        );
        Assert.That(finished.ExitCode, Is.EqualTo(4));
        Assert.That(finished.Errors, Does.StartWith("error: ").And.Contain("could not be written"));
    }

    [TestCase("0", "4 unconnected copies")]
    [TestCase("3", null)]
    public void UnconnectedCopiesAreRefusedAndTheFirstExplains(string copy, string message)
    {
        using var sandbox = new Sandbox();
        Finished finished = Shell.Run(
            Sandbox.Program,
            ["run", Restart.Case],
            sandbox.Folder,
            new() { ["SLURM_STEP_NUM_TASKS"] = "4", ["SLURM_PROCID"] = copy }
        );
        Assert.That(finished.ExitCode, Is.EqualTo(2));
        Assert.That(finished.Errors, message is null ? Is.Empty : Does.Contain(message).And.Contain("--mpi=pmix"));
        Assert.That(Directory.GetFileSystemEntries(sandbox.Folder), Is.Empty);
    }

    private static Sandbox WithFixture()
    {
        var sandbox = new Sandbox();
        Assert.That(
            Shell.Run("cp", ["-r", Path.Combine(Shell.Root, "tests/fixtures/checkpoint-v1"), sandbox["out"]]).ExitCode,
            Is.Zero
        );
        return sandbox;
    }
}
