using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Python;

/// <summary>The tests of python/tests/, a file at a time. They drive the real program.</summary>
public class PythonPackageTests
{
    private static readonly string Folder = Path.Combine(Shell.Root, "python/tests");

    private static IEnumerable<string> Files =>
        Directory.GetFiles(Folder, "test_*.py").Select(Path.GetFileName).Order();

    [TestCaseSource(nameof(Files))]
    public void PassesItsTests(string file)
    {
        Finished pytest = Shell.Run("/usr/bin/python3", ["-m", "pytest", "--quiet", Path.Combine(Folder, file)]);
        Assert.That(pytest.ExitCode, Is.Zero, pytest.Output + pytest.Errors);
    }
}
