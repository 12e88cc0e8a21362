using System.Diagnostics;
using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Forests.Partitioning;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Interop.Posix;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;
using ParallelTumour.Tests.Benchmarks;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Forests;

/// <summary>What must hold on more ranks than a test can start.</summary>
public class ManyRankTests
{
    private static readonly string[] Costs = ["messages", "bytes", "collective calls", "bytes allocated"];

    /// <summary>
    /// On a strip, a rank has all its neighbours from 3 ranks on. Going to 12, a cost like P grows 4 times, and one
    /// like log P 2.26 times.
    /// </summary>
    [Test]
    public void NoRanksCostGrowsFasterThanTheLogarithmOfTheRanks() => Ranks.Run(12, static () =>
        {
            using Communicator three = MpiLibrary.World.Split(Team.Rank / 3);
            Team.Current = three;
            double[] few = CostsOnAStrip();
            Team.Current = MpiLibrary.World;
            double[] many = CostsOnAStrip();

            for (int i = 0; i < few.Length; i++)
            {
                string cost = $"{Costs[i % 4]} of {(i < 4 ? "an adaptation" : "a cycle")}";
                Assert.That(many[i], Is.LessThanOrEqualTo(Math.Log(12, 3) * few[i]), cost);
            }
        });

    [Test]
    public void NumbersPassTwoToThe31() => Ranks.Run(3, static () =>
        {
            const int Each = 2_000_000_000;
            int next = (Team.Rank + 1) % 3;
            long[] ghosts = [(long)next * Each, (next + 1L) * Each - 1];
            var halo = new Halo(Each, ghosts);

            Assert.That((halo.First, halo.Total), Is.EqualTo(((long)Team.Rank * Each, 3L * Each)));
            Assert.That((halo.Global(Each - 1), halo.Global(Each + 1)), Is.EqualTo((halo.First + Each - 1, ghosts[1])));
            Assert.That(halo.AddressOf(Each), Is.EqualTo(new Address(next, 0)));
            Assert.That(halo.AddressOf(Each + 1), Is.EqualTo(new Address(next, Each - 1)));
            Assert.That(Team.Offsets([Each, 1]), Is.EqualTo(new[] { halo.First, Team.Rank }));

            // Clusters of 2³⁰ cells each, where METIS counts in 32 bits.
            ClusterGraph graph = Partitions.Cube(8, cells: 1L << 30);
            Assert.That(new GraphCut(graph, firstRank: 0, ranks: 4).Fullest, Is.InRange(128L << 30, 132L << 30));
        });

    [Test]
    public void ASignalDuringMetisReachesTheRun() => Ranks.Run(1, static () =>
        {
            const int Terminate = 15;
            var signals = new StopSignals();
            ClusterGraph graph = Partitions.Cube(16, cells: 100);
            using var sending = new Timer(_ => Signal.Send(Process.GetCurrentProcess(), Terminate), null, 0, 2);
            for (int round = 0; round < 3; round++)
            {
                Assert.That(new GraphCut(graph, firstRank: 0, ranks: 32).RankOf.Distinct().Count(), Is.EqualTo(32));
            }

            Assert.That(() => signals.Received, Is.True.After(2000, 10));
        });

    /// <summary>
    /// The fullest rank's costs of adapting and rebalancing, then of one multigrid iteration on all levels.
    /// </summary>
    private static double[] CostsOnAStrip()
    {
        var domain = new Domain(BaseForests.Of(new Box([0, 0], [Team.Size, 1], [24 * Team.Size, 24])));
        P1Space space = null;
        double[] adapting = Measure(() =>
        {
            domain.Adapt([], forest =>
            {
                // Every third rank gains cells, and must pass some on.
                Refinement.Run(forest, (in leaf) => forest.Geometry(leaf).Centre.X % 3 < 0.5, levels: 2);
                Partitioner.Rebalance(forest, mostParts: 3);
                return true;
            });
            space = new P1Space(domain.Mesh);
        });
        Assert.That(domain.Forest.Imbalance(), Is.LessThan(1.05));

        var matrix = new BlockOperator(space.Graph);
        matrix.AddDiffusion(0, 0, space.Stiffness);
        double[] reaction = matrix.AddReaction(0, 0);
        Array.Copy(space.Mass, reaction, reaction.Length);
        using var solver = new LinearSolver("strip_", new SolverSettings(false, 1e-8), space, matrix);
        solver.Solve(space.Mass, space.Graph.NewField(), 1e-6);

        double[] field = space.Graph.NewField();
        long before = Profile.Current.KrylovIterations;
        double[] solving = Measure(() => solver.Solve(space.Mass, field, 1e-6));
        Assert.That(field[..space.Graph.Rows], Is.All.EqualTo(1).Within(1e-5));
        return [.. adapting, .. solving.Select(cost => cost / (Profile.Current.KrylovIterations - before))];
    }

    private static double[] Measure(Action work)
    {
        Traffic before = Traffic.SoFar;
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        work();
        allocated = GC.GetAllocatedBytesForCurrentThread() - allocated;
        Traffic sent = Traffic.SoFar - before;
        double[] costs = [sent.Messages, sent.Bytes, sent.Reductions, allocated];
        Team.Max(costs);
        return costs;
    }
}
