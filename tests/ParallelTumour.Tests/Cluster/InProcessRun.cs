using ParallelTumour.Interop.Mpi;
using ParallelTumour.Recording;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Tests.Cluster;

/// <summary>What tumour run does, for code that is already on its ranks.</summary>
internal static class InProcessRun
{
    /// <summary>Collective.</summary>
    public static RunOutcome Into(this RunRequest request, string folder, bool resume, params IObserver[] more)
    {
        using var writer = new ResultWriter(
            () => ResultFolder.At(folder, mayHoldResults: true),
            resume,
            double.PositiveInfinity,
            new StopSignals()
        );
        RunOutcome outcome = Simulator.Run(request, MpiLibrary.World, [writer, .. more]);
        Assert.That(writer.StopReason, Is.Null);
        return outcome;
    }

    /// <summary>Collective. Resumes, which must fail in this way and leave every file as it was.</summary>
    public static void AssertRefused<T>(this RunRequest request, string folder, string message)
        where T : TumourException
    {
        Dictionary<string, byte[]> before = Contents(folder);
        Assert.That(() => request.Into(folder, resume: true), Throws.TypeOf<T>().With.Message.Contain(message));
        Assert.That(Contents(folder), Is.EqualTo(before));
    }

    private static Dictionary<string, byte[]> Contents(string folder) =>
        Directory
            .GetFiles(folder, "*", SearchOption.AllDirectories)
            .ToDictionary(file => file, file => new FileInfo(file).LinkTarget is null ? File.ReadAllBytes(file) : []);
}
