using System.Diagnostics;
using System.Xml.Linq;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

/// <summary>The case that these tests stop and resume, and what it gives unbroken.</summary>
internal static class Restart
{
    private static readonly string[] Columns =
    [
        "step",
        "time",
        "cells",
        "volume",
        "surface",
        "centroid_x",
        "mass",
        "nutrient",
        "energy",
    ];

    private static readonly Lazy<Dictionary<string, double[]>> Unbroken = new(() =>
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(1, Case);
        Assert.That(results["cells"].Distinct().Count(), Is.GreaterThan(3), "The mesh must keep changing.");
        return Columns.ToDictionary(column => column, column => results[column]);
    });

    public static string Case { get; } = Path.Combine(Shell.Root, "tests/fixtures/restart.toml");

    /// <summary>Runs the case into the sandbox's folder "out".</summary>
    public static Finished Resume(this Sandbox sandbox, int ranks, params string[] more) =>
        sandbox.Tumour(ranks, Arguments(more));

    /// <summary>
    /// The same without waiting. It writes a checkpoint after every step, and so lasts long enough to be disturbed.
    /// </summary>
    public static Process Launch(this Sandbox sandbox, int ranks, params string[] more) =>
        Shell.Start(
            ranks == 1 ? Sandbox.Program : "mpiexec",
            [
                .. ranks == 1 ? [] : new[] { "-n", $"{ranks}", Sandbox.Program },
                .. Arguments(["--set", "checkpoint.every=0s", .. more]),
            ],
            sandbox.Folder
        );

    /// <summary>Waits until the run has written a file that matches, in a folder of its results.</summary>
    /// <param name="after">A path that the file's must come after.</param>
    public static void Await(this Sandbox sandbox, Process run, string folder, string pattern, string after = "")
    {
        string path = sandbox[$"out/{folder}"];
        while (
            !Directory.Exists(path)
            || !Directory.GetFiles(path, pattern).Any(file => string.CompareOrdinal(file, after) > 0)
        )
        {
            Assert.That(run.HasExited, Is.False, $"The run ended before it wrote {folder}/{pattern}.");
            Thread.Sleep(1);
        }
    }

    /// <summary>Every row and every snapshot once, and nothing left over.</summary>
    public static void AssertAsUnbroken(this Sandbox sandbox, Finished last, double tolerance = 1e-5)
    {
        Assert.That(last.ExitCode, Is.Zero, last.Errors);
        var results = new StoredRun(sandbox["out"]);
        foreach (string column in Columns)
        {
            Assert.That(results[column], Is.EqualTo(Unbroken.Value[column]).Within(100 * tolerance).Percent, column);
        }

        Assert.That(
            XDocument
                .Load(sandbox["out/solution.xdmf"])
                .Descendants("Time")
                .Select(time => (double)time.Attribute("Value")),
            Is.EqualTo(Enumerable.Range(0, 9).Select(i => i / 10.0))
        );
        Assert.That(Names("out/fields"), Is.EquivalentTo(Enumerable.Range(0, 9).Select(i => $"{i:D6}.h5")));
        Assert.That(Names("out/checkpoints"), Has.Length.InRange(1, 2).And.All.EndWith(".h5"));
        Assert.That(Names("out"), Is.EquivalentTo("case.toml diagnostics.csv solution.xdmf summary.json".Split()));

        string[] Names(string folder) => [.. Directory.GetFiles(sandbox[folder]).Select(Path.GetFileName)];
    }

    private static string[] Arguments(string[] more) => ["run", Case, "--output", "out", "--resume", .. more];
}
