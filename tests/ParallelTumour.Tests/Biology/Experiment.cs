using ParallelTumour.Interop.Mpi;
using ParallelTumour.Models;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Biology;

/// <summary>A run in memory, on the ranks that the test runs on, with its rows of diagnostics.</summary>
internal sealed class Experiment
{
    /// <summary>Four cells in which nothing happens, for overrides to build on.</summary>
    public const string Dish = """
        model = "reaction-diffusion"
        species.tumour = {}
        mesh = { lower = [0], upper = [1], cells = [4] }
        time = { step = 0.1, end = 1 }
        output = { every = 1000, diagnostics_every = 1000 }

        """;

    private readonly List<(double Time, IReadOnlyDictionary<string, double> Columns)> rows = [];

    public Experiment(string text, params string[] overrides)
        : this(new RunRequest(text, BuiltInModels.All) { Overrides = overrides, OnNotice = TestCases.Heard.Add }) { }

    public Experiment(RunRequest request) =>
        Outcome = Simulator.Run(request, MpiLibrary.World, run => rows.Add((run.Time, run.Diagnose())));

    public RunOutcome Outcome { get; }

    /// <summary>In the last row.</summary>
    public double this[string column] => rows[^1].Columns[column];

    public static Experiment Accepted(string name, params string[] overrides) =>
        new(TestCases.Request(Sandbox.Acceptance(name), overrides));

    public static void IsRefused(string message, string text, params string[] overrides) =>
        Assert.That(
            Assert.Throws<InputException>(() => _ = new Experiment(text, overrides), message).Message,
            Does.Contain(message)
        );

    public double At(double time, string column) =>
        rows.Single(row => Math.Abs(row.Time - time) < 1e-9).Columns[column];

    public double[] All(string column) => [.. rows.Select(row => row.Columns[column])];
}
