using System.Text.Json.Nodes;

namespace ParallelTumour.Tests.Support;

/// <summary>An empty folder in which a test runs the real program, as a user would.</summary>
internal sealed class Sandbox : IDisposable
{
    private int runs;

    public static string Program { get; } = Path.Combine(Shell.Root, "build/tumour");

    public string Folder { get; } = Directory.CreateTempSubdirectory("tumour-test-").FullName;

    public string this[string name] => Path.Combine(Folder, name);

    /// <summary>The path of a case in tests/acceptance/.</summary>
    public static string Acceptance(string name) => Path.Combine(Shell.Root, "tests/acceptance", name + ".toml");

    /// <summary>Writes a file and returns its path.</summary>
    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    /// <summary>Any command line, whatever its outcome.</summary>
    public Finished Tumour(int ranks, params string[] arguments) =>
        Shell.Run("mpiexec", ["-n", $"{ranks}", Program, .. arguments], Folder);

    /// <summary>Runs a case that must succeed, with these KEY=VALUE overrides.</summary>
    public StoredRun Run(int ranks, string casePath, params string[] overrides)
    {
        string output = this[$"run-{++runs}"];
        Finished finished = Tumour(
            ranks,
            ["run", casePath, "--output", output, .. overrides.SelectMany(assignment => new[] { "--set", assignment })]
        );
        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        return new StoredRun(output, finished);
    }

    /// <summary>
    /// Runs a case that must be refused as bad input, with one message and no result folder. Returns the message.
    /// </summary>
    public string Refusal(int ranks, string casePath, params string[] overrides)
    {
        Finished finished = Tumour(
            ranks,
            [
                "run",
                casePath,
                "--output",
                this["refused"],
                .. overrides.SelectMany(assignment => new[] { "--set", assignment }),
            ]
        );
        Assert.That(finished.ExitCode, Is.EqualTo(2), finished.Errors);
        Assert.That(
            finished.Errors.Split('\n').Where(line => line.StartsWith("error: ", StringComparison.Ordinal)),
            Has.Exactly(1).Items,
            finished.Errors
        );
        Assert.That(finished.Errors, Does.Not.Contain("   at "));
        Assert.That(Path.Exists(this["refused"]), Is.False);
        return finished.Errors;
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}

/// <summary>A result folder, read back.</summary>
internal sealed record StoredRun(string Folder, Finished Process = null)
{
    public JsonNode Summary => JsonNode.Parse(File.ReadAllText(Path.Combine(Folder, "summary.json")));

    /// <summary>A column of diagnostics.csv.</summary>
    public double[] this[string column]
    {
        get
        {
            string[][] rows =
            [
                .. File.ReadLines(Path.Combine(Folder, "diagnostics.csv")).Select(line => line.Split(',')),
            ];
            Assert.That(rows[0], Does.Contain(column));
            return [.. rows[1..].Select(row => double.Parse(row[Array.IndexOf(rows[0], column)]))];
        }
    }

    public double At(double time, string column) =>
        this[column][Array.FindIndex(this["time"], row => Math.Abs(row - time) < 1e-9)];
}
