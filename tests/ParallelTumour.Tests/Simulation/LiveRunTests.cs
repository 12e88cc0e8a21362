using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Models;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Simulation;

public class LiveRunTests
{
    private const string Case = """
        model = "hele-shaw"
        parameters = { k = 5, growth_rate = 0 }
        mesh = { lower = [-2, -2], upper = [2, 2], cells = [16, 16] }
        initial.density = "0.5*(x^2 + y^2 < 0.3)"
        time = { step = 0.001, end = 0.01 }
        """;

    private static RunRequest Request(params string[] overrides) =>
        new(Case, BuiltInModels.All) { Overrides = overrides };

    [Test]
    public void AdvancingInPartsGivesTheWholeRun() => Ranks.Run(2, static () =>
        {
            IReadOnlyDictionary<string, double> whole = null;
            Simulator.Run(Request("time.end=0.02"), MpiLibrary.World, state => whole = state.Diagnose());
            using var run = new LiveRun(MpiLibrary.World);
            run.Start(Request());
            run.Advance(0.004);

            Assert.That(run.Advance(0.02).Steps, Is.EqualTo(20));
            Assert.That(run.Diagnose()["density_max"], Is.EqualTo(whole["density_max"]).Within(1e-12));
        });

    [TestCase(1, "mesh.refine=0")]
    [TestCase(3, "adapt.interface=0.1")]
    public void AWrittenFieldIsReadBackAndStepped(int ranks, string mesh) =>
        Ranks.Run(
            ranks,
            static (string key) =>
            {
                using var run = new LiveRun(MpiLibrary.World);
                run.Start(Request(key));
                (Mesh mesh, _) = run.Read();
                double[] moved =
                [
                    .. Enumerable.Range(0, mesh.OwnedVertices).Select(i => mesh.Position(i).X > 1.2 ? 0.3 : 0),
                ];
                run.Write("density", moved);
                double mass = run.Diagnose()["mass"];

                Assert.That(run.Read().Fields["density"], Is.EqualTo(moved));
                run.Advance(0.005);
                Assert.That(run.Diagnose()["mass"], Is.EqualTo(mass).Within(1e-3).Percent);
                Assert.That(run.Diagnose()["density_max"], Is.InRange(0.2, 0.3001));
            },
            mesh
        );

    [Test]
    public void ABadFieldOnOneRankIsRefusedOnAll() => Ranks.Run(2, static () =>
        {
            using var run = new LiveRun(MpiLibrary.World);
            run.Start(Request());
            double[] good = run.Read().Fields["density"];
            double[] bad = Team.IsRoot ? good : [double.NaN, .. good[1..]];

            Assert.Throws<InputException>(() => run.Write("density", bad));
            Assert.Throws<InputException>(() => run.Write("density", Team.IsRoot ? good[1..] : good));
            Assert.Throws<InputException>(() => run.Write("pressure", good));
            Assert.That(run.Read().Fields["density"], Is.EqualTo(good));
        });

    [Test]
    public void ItStartsAnewAlsoAfterBadInput() => Ranks.Run(2, static () =>
        {
            using var run = new LiveRun(MpiLibrary.World);
            run.Start(Request());
            double first = run.Diagnose()["mass"];
            run.Advance(0.003);
            Assert.Throws<InputException>(() => run.Advance(0.001));
            Assert.Throws<InputException>(() => run.Start(Request("parameters.k=1")));
            run.Start(Request("initial.density='0.25*(x^2 + y^2 < 0.3)'"));

            Assert.That(run.State.Time, Is.Zero);
            Assert.That(run.Diagnose()["mass"], Is.EqualTo(first / 2).Within(1e-14));
        });
}
