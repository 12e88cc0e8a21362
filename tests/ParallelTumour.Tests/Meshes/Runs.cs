using ParallelTumour.Interop.Mpi;
using ParallelTumour.Models;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Tests.Meshes;

/// <summary>Cases given as text, for code that runs on real ranks.</summary>
internal static class Runs
{
    public static Problem Read(string text, params string[] overrides) => Simulator.Read(Request(text, overrides));

    /// <summary>The last row of diagnostics.</summary>
    public static IReadOnlyDictionary<string, double> Last(string text, params string[] overrides)
    {
        IReadOnlyDictionary<string, double> row = null;
        Simulator.Run(Request(text, overrides), MpiLibrary.World, run => row = run.Diagnose());
        return row;
    }

    public static void AreRefused(string message, string text, params string[] overrides) =>
        Assert.That(
            () => Read(text, overrides).Start().Dispose(),
            Throws.TypeOf<InputException>().With.Message.Contain(message)
        );

    private static RunRequest Request(string text, string[] overrides) =>
        new(text, BuiltInModels.All) { Overrides = overrides, OnNotice = _ => { } };
}
