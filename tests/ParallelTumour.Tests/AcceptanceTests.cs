using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests;

/// <summary>The cases of tests/acceptance/ against values that were computed by other programs and methods.</summary>
public class AcceptanceTests
{
    // A case in slow/ is left to scripts/verify.
    private static IEnumerable<string> Cases =>
        Directory
            .GetFiles(Path.Combine(Shell.Root, "tests/acceptance"), "*.toml")
            .Select(Path.GetFileNameWithoutExtension)
            .Order();

    [TestCaseSource(nameof(Cases))]
    public void MatchesIndependentValues(string name)
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(2, Sandbox.Acceptance(name));
        string[][] expected =
        [
            .. File.ReadLines(Path.ChangeExtension(Sandbox.Acceptance(name), ".expected.csv"))
                .Skip(1)
                .Select(line => line.Split(',')),
        ];

        Assert.That(expected, Is.Not.Empty);
        using IDisposable everyRow = Assert.EnterMultipleScope();
        foreach (string[] row in expected)
        {
            double time = double.Parse(row[0]);
            double value = double.Parse(row[2]);
            double tolerance = double.Parse(row[3]);
            Assert.That(
                results.At(time, row[1]),
                Is.EqualTo(value).Within(tolerance * (value == 0 ? 1 : Math.Abs(value))),
                $"{row[1]} at t = {time}"
            );
        }
    }
}
