using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Recording;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Simulation.Nodal;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

/// <summary>The time loop, on a model whose solution is known: u′ = source − u from u = 1, by implicit Euler.</summary>
public class TimeLoopTests
{
    private const string Case = """
        model = "decay"
        mesh = { lower = [0], upper = [1], cells = [4] }
        time = { step = 0.1, end = 2, tolerance = 1e-4 }
        output = { every = 2, diagnostics_every = 0.5 }
        """;

    /// <summary>The local error is Δt² u / 2.</summary>
    [Test]
    public void StepsFollowTheTolerance() =>
        OnTwoRanks(static folder =>
        {
            (double Time, double Step, double U)[] loose = Steps(folder);
            (double Time, double Step, double U)[] tight = Steps(folder, "time.tolerance=1e-6");
            Assert.That(loose.Max(taken => taken.Step * taken.Step * taken.U / 2), Is.InRange(0.3e-4, 1.05e-4));
            Assert.That((loose[^1].U - Math.Exp(-2)) / (tight[^1].U - Math.Exp(-2)), Is.InRange(7, 14));
        });

    [Test]
    public void StepsStayWithinTheModelsLimit() =>
        OnTwoRanks(static folder =>
            Assert.That(
                Steps(folder, "time.tolerance=0.1", "limit=0.2").Max(taken => taken.Step),
                Is.InRange(0.11, 0.16)
            )
        );

    [Test]
    public void AStepThatFailsIsTriedShorter() =>
        OnTwoRanks(static folder =>
        {
            (double time, _, double u) = Steps(folder, "time.tolerance=0.1", "fails_above=0.03")[^1];
            Assert.That((time, u), Is.EqualTo((2.0, Math.Exp(-2))).Within(0.005));
        });

    [Test]
    public void ARunFailsIfNoStepIsShortEnough() =>
        OnTwoRanks(static folder =>
            Assert.That(
                () => Steps(folder, "fails_above=1e-9"),
                Throws.TypeOf<SolverException>().With.Message.Contain("too long")
            )
        );

    [Test]
    public void StepsPassAJumpInTheData() =>
        OnTwoRanks(static folder =>
            Assert.That(
                Steps(folder, "source=if(t > 1.25, 1e4, 0)")[^1].U,
                Is.EqualTo(Math.Exp(-2) + 1e4 * (1 - Math.Exp(-0.75))).Within(1).Percent
            )
        );

    [Test]
    public void AnErrorInTheFirstRowLeavesNoFolder()
    {
        using var sandbox = new Sandbox();
        Ranks.Run(
            1,
            static (string folder) => Assert.That(() => Steps(folder, "bad_row=true"), Throws.TypeOf<InputException>()),
            sandbox["deep/out"]
        );
        Assert.That(Directory.GetFileSystemEntries(sandbox.Folder), Is.Empty);
    }

    [Test]
    public void AStepAllocatesNothing()
    {
        using var sandbox = new Sandbox();
        Ranks.Run(
            1,
            static (string folder) =>
            {
                var watcher = new Watcher();
                Execute(folder, watcher, "time.tolerance=1e-6", "output.diagnostics_every=2");

                // Every two seconds, one step writes summary.json.
                Assert.That(watcher.Allocated[100..1000].Distinct().Count() - 1, Is.AtMost(1));
            },
            sandbox["out"]
        );
    }

    private static void OnTwoRanks(Action<string> body)
    {
        using var sandbox = new Sandbox();
        Ranks.Run(2, body, sandbox["out"]);
    }

    private static (double Time, double Step, double U)[] Steps(string folder, params string[] overrides)
    {
        var watcher = new Watcher();
        Execute(folder, watcher, overrides);
        return
        [
            .. watcher.Seen.Zip(watcher.Seen.Skip(1), (before, after) =>
                (after.Time, after.Time - before.Time, after.U)
            ),
        ];
    }

    private static void Execute(string path, Watcher watcher, params string[] overrides)
    {
        var request = new RunRequest(Case, [new("decay", root => new Decay(root))]) { Overrides = overrides };
        using var writer = new ResultWriter(
            () => ResultFolder.At(path, mayHoldResults: true),
            resume: false,
            double.PositiveInfinity,
            new StopSignals()
        );
        Simulator.Run(request, MpiLibrary.World, [writer, watcher]);
        Assert.That(writer.StopReason, Is.Null);
    }

    private sealed class Watcher : IObserver
    {
        public List<(double Time, double U)> Seen { get; } = new(10_000);

        public List<long> Allocated { get; } = new(10_000);

        public void Observe(RunState run)
        {
            Seen.Add((run.Time, ((NodalEvolution)run.Evolution).Fields[0][0]));
            Allocated.Add(GC.GetAllocatedBytesForCurrentThread());
        }
    }

    private sealed class Decay(CaseTable root) : NodalModel(root), INodalScheme
    {
        private readonly double failsAbove = root.Number("fails_above", Bound.Positive, 10);
        private readonly Formula source = root.Formula("source", 0);
        private readonly bool badRow = root.Flag("bad_row", false);

        public override IReadOnlyList<Field> Fields { get; } = [new("u")];

        public override Band Interface => new(0, 0, 1);

        public override StepLimit StepLimit { get; } = new(root.Number("limit", Bound.Positive, 10), "limit");

        public override double InitialShape(Point point) => 1;

        public override void Initialise(Point point, Span<double> values) => values[0] = 1;

        public override INodalScheme Discretise(P1Space space) => this;

        public void Step(double time, double step, double[][] old, double[][] next) =>
            Array.Fill(
                next[0],
                step <= failsAbove
                    ? (old[0][0] + step * source.At(default, time + step)) / (1 + step)
                    : throw new SolverException("too long")
            );

        public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields) =>
            badRow ? throw new InputException("a bad row") : [("u", fields[0][0])];

        public void Dispose() { }
    }
}
