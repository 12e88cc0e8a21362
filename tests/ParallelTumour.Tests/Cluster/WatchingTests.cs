using System.Text.Json.Nodes;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

/// <summary>What summary.json says while a run goes on.</summary>
public class WatchingTests
{
    private const double Delay = 2.1;

    [Test]
    public void TheSummaryShowsASlowRankAndTheWaitForIt()
    {
        using var sandbox = new Sandbox();
        Ranks.Run(
            2,
            static (string path, string folder) =>
            {
                TestCases.Request(path, "time.end=3e-3").Into(folder, resume: false, new Straggler(folder));
            },
            sandbox.Write("case.toml", SmallCase.Text),
            sandbox["out"]
        );
    }

    /// <summary>Holds rank 1 up before the second step, and reads the summary after it.</summary>
    private sealed class Straggler(string folder) : IObserver
    {
        public bool MayStep(RunState run)
        {
            using var timing = Profile.Measure(Phase.Adapt);
            Thread.Sleep(TimeSpan.FromSeconds(run.Step == 1 && Team.Rank == 1 ? Delay : 0));
            return true;
        }

        public void Observe(RunState run)
        {
            if (run.Step == 2 && Team.IsRoot)
            {
                JsonNode summary = new StoredRun(folder).Summary;
                JsonNode adapt = summary["seconds_over_ranks"]["adapt"];
                Assert.That(((string)summary["status"], (int)summary["steps"]), Is.EqualTo(("running", 2)));
                Assert.That((double)adapt["most"], Is.AtLeast(Delay).And.EqualTo((double)summary["seconds"]["adapt"]));
                Assert.That((double)adapt["least"], Is.LessThan(Delay / 2));
                Assert.That(
                    2 * (double)adapt["mean"],
                    Is.EqualTo((double)adapt["least"] + (double)adapt["most"]).Within(1e-5)
                );
                Assert.That((double)summary["waiting_over_ranks"]["stepping"]["most"], Is.GreaterThan(Delay / 2));
                Assert.That((double)summary["waiting_over_ranks"]["adapt"]["most"], Is.Zero);
            }
        }
    }
}
