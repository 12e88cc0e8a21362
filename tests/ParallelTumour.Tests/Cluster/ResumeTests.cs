using System.Diagnostics;
using ParallelTumour.Interop.Posix;
using ParallelTumour.Models;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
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
        sandbox.Await(first, "fields", "000001.h5");
        Signal.Send(first, User1);
        Finished signalled = Shell.Finish(first);
        Assert.That(signalled.ExitCode, Is.EqualTo(75), signalled.Errors);
        Assert.That(signalled.Errors, Does.Contain("starts from the beginning"));
        Assert.That((string)new StoredRun(sandbox["out"]).Summary["status"], Is.EqualTo("stopped"));

        Assert.That(
            sandbox.Resume(3, "--set", "time.end=0.3").Output,
            Does.Contain("Resuming at t = 0.").And.Contain("Reached t = 0.3")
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

    /// <summary>
    /// First one rank within a checkpoint, then both within a snapshot. scripts/verify does this fifty times.
    /// </summary>
    [Test]
    public void AKillDuringAWriteLeavesAFolderThatOpensAndResumes()
    {
        using var sandbox = new Sandbox();
        KillWhileWriting("checkpoints", victims: 1, newest: "");
        string newest = Directory.GetFiles(sandbox["out/checkpoints"], "*.h5").Max();
        Assert.That(KillWhileWriting("fields", victims: 2, newest).Output, Does.Contain("Resuming"));

        Finished paraView = Shell.Run(
            "pvpython",
            [
                Path.Combine(Shell.Root, "tests/fixtures/read_series.py"),
                sandbox["checkpoints/solution.xdmf"],
                sandbox["fields/solution.xdmf"],
            ]
        );
        Assert.That(paraView.ExitCode, Is.Zero, paraView.Errors);
        Finished resumed = sandbox.Resume(1);
        Assert.That(resumed.Output, Does.Contain("Resuming"));
        sandbox.AssertAsUnbroken(resumed);

        // Leaves a copy of the results under the name of the folder that was being written.
        Finished KillWhileWriting(string folder, int victims, string newest)
        {
            using Process job = sandbox.Launch(2);
            sandbox.Await(job, "fields", "000001.h5");
            sandbox.Await(job, "checkpoints", "*.h5", after: newest);
            Process[] ranks =
            [
                .. File.ReadAllText($"/proc/{job.Id}/task/{job.Id}/children")
                    .Split(' ', StringSplitOptions.RemoveEmptyEntries)
                    .Select(int.Parse)
                    .Select(Process.GetProcessById),
            ];
            sandbox.Await(job, folder, "*.part");
            Array.ForEach(ranks[^victims..], rank => Signal.Send(rank, Kill));
            Finished killed = Shell.Finish(job);
            Assert.That(killed.ExitCode, Is.Not.Zero);
            Assert.That(Shell.Run("cp", ["-r", sandbox["out"], sandbox[folder]]).ExitCode, Is.Zero);
            return killed;
        }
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
        Assert.That(File.ReadAllBytes(newest + ".damaged"), Is.EqualTo(bytes));
    }

    [TestCase("parameters.beta=0.2", "parameters.beta was 0.1")]
    [TestCase("time.end=0.1", "has already reached t = 0.2")]
    [TestCase("output.fields=['none']", "there is no field")]
    public void AResumeOfAnotherCaseChangesNothing(string assignment, string message)
    {
        using Sandbox sandbox = WithFixture();
        Ranks.Run(
            1,
            static (string folder, string assignment, string message) =>
                TestCases.Request(Restart.Case, assignment).AssertRefused<InputException>(folder, message),
            sandbox["out"],
            assignment,
            message
        );
    }

    /// <summary>The first mesh would fit, and the saved one does not.</summary>
    [Test]
    public void AResumeThatDoesNotFitChangesNothing()
    {
        using Sandbox sandbox = WithFixture();
        Ranks.Run(
            1,
            static (string folder) =>
            {
                ModelKind model = BuiltInModels.All.Single(kind => kind.Name == "cahn-hilliard");
                RunRequest hungry = TestCases.Request(Restart.Case) with
                {
                    Models = [model with { Read = root => new Hungry(model.Read(root)) }],
                };
                hungry.AssertRefused<InputException>(folder, "does not fit this job");
            },
            sandbox["out"]
        );
    }

    /// <summary>As when the server that holds the file is away: it is listed, and cannot be opened.</summary>
    [Test]
    public void AResumeThatCannotReadChangesNothing()
    {
        using Sandbox sandbox = WithFixture();
        string newest = Directory.GetFiles(sandbox["out/checkpoints"]).Max();
        File.Delete(newest);
        File.CreateSymbolicLink(newest, sandbox["away"]);
        Ranks.Run(
            1,
            static (string folder) =>
                TestCases.Request(Restart.Case).AssertRefused<StorageException>(folder, "No such file or directory"),
            sandbox["out"]
        );
    }

    [Test]
    public void AResumeWithOnlyDamagedCheckpointsChangesNothing()
    {
        using Sandbox sandbox = WithFixture();
        Array.ForEach(Directory.GetFiles(sandbox["out/checkpoints"]), file =>
            File.WriteAllBytes(file, File.ReadAllBytes(file)[..^100])
        );
        Ranks.Run(
            1,
            static (string folder) =>
                TestCases.Request(Restart.Case).AssertRefused<InputException>(folder, "every checkpoint"),
            sandbox["out"]
        );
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

    private static Sandbox WithFixture()
    {
        var sandbox = new Sandbox();
        Assert.That(
            Shell.Run("cp", ["-r", Path.Combine(Shell.Root, "tests/fixtures/checkpoint-v1"), sandbox["out"]]).ExitCode,
            Is.Zero
        );
        return sandbox;
    }

    /// <summary>A model whose first 72 cells would take half of the memory.</summary>
    private sealed class Hungry(Model model) : Model
    {
        internal override bool EstimatesErrors => true;

        internal override ResourceEstimate Estimate() => model.Estimate() with { Bytes = MemoryLimit.BytesPerRank / 2 };

        internal override InputException MeshError(string problem) => model.MeshError(problem);

        internal override IEvolution Start() => model.Start();

        internal override IEvolution Resume(SavedState state) => model.Resume(state);
    }
}
