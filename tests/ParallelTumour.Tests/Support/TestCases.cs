using ParallelTumour.Cases;
using ParallelTumour.Models;
using ParallelTumour.Simulation;
using ParallelTumour.Simulation.Nodal;

namespace ParallelTumour.Tests.Support;

/// <summary>Cases for code that runs on <see cref="Ranks"/>.</summary>
internal static class TestCases
{
    /// <summary>An acceptance case with overrides.</summary>
    public static Problem Read(string name, params string[] overrides) =>
        Simulator.Read(Request(Sandbox.Acceptance(name), overrides));

    public static RunRequest Request(string path, params string[] overrides) =>
        new(File.ReadAllText(path), BuiltInModels.All)
        {
            CasePath = path,
            Overrides = overrides,
            OnNotice = Heard.Add,
        };

    /// <summary>The notices of the runs of <see cref="Request"/>, on rank 0.</summary>
    public static List<string> Heard { get; } = [];

    public static NodalEvolution Start(string name, params string[] overrides) =>
        (NodalEvolution)Read(name, overrides).Start();

    public static Formula Formula(string text) => new CaseFile("case.toml", "", []).Vocabulary.Formula(text, "key");

    public static double Column(this IEvolution evolution, string name) =>
        evolution.Diagnose().Single(column => column.Name == name).Value;

    /// <summary>Takes steps of one length from time 0, and returns the time reached.</summary>
    public static double Take(this IEvolution evolution, int steps, double step)
    {
        for (int taken = 0; taken < steps; taken++)
        {
            evolution.Advance(taken * step, step);
        }

        return steps * step;
    }
}
