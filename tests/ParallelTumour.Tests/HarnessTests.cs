using ParallelTumour.Interop.Mpi;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests;

/// <summary>What runs the checks must itself be able to fail.</summary>
public class HarnessTests
{
    private const string Checks = """
        from harness import expect
        def check_crash(): raise SystemExit("the run ended with code 3")
        def check_false(): expect(False, "false")
        def check_silent(): pass
        def check_true(): expect(True, "true")
        """;

    [TestCase("true", 0, "1 passed, 0 failed")]
    [TestCase("false true", 1, "1 passed, 1 failed")]
    [TestCase("silent true", 1, "1 passed, 1 failed")]
    [TestCase("crash true", 1, "1 passed, 1 failed")]
    [TestCase("misspelt true", 1, "Nothing matches \"misspelt\"")]
    public void LongChecksPassOnlyIfEachJudgesSomething(string names, int exitCode, string said)
    {
        using var sandbox = new Sandbox();
        Directory.CreateDirectory(sandbox["sample"]);
        sandbox.Write("sample/checks.py", Checks);

        Finished finished = Shell.Run(
            "/usr/bin/python3",
            ["-Bc", "import harness, sys; harness.main('sample', sys.argv[1:])", .. names.Split(' ')],
            sandbox.Folder,
            new() { ["PYTHONPATH"] = Path.Combine(Shell.Root, "tests") }
        );

        Assert.That(finished.ExitCode, Is.EqualTo(exitCode), finished.Errors);
        Assert.That(finished.Output + finished.Errors, Does.Contain(said));
    }

    [Test]
    public void ASharedJobReportsAFailureAndServesTheNextTest()
    {
        Assert.That(
            () => SharedJob.Run(2, HasRanks, 3),
            Throws.TypeOf<AssertionException>().With.Message.Contain("Expected: 3")
        );
        SharedJob.Run(2, HasRanks, 2);
    }

    private static void HasRanks(int ranks) => Assert.That(Team.Size, Is.EqualTo(ranks));
}
