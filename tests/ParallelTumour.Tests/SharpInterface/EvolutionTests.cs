using ParallelTumour.Meshes;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.SharpInterface.Trial;

namespace ParallelTumour.Tests.SharpInterface;

/// <summary>The schemes against what is known exactly, and at the ends of what a sharp interface can do.</summary>
public class EvolutionTests
{
    private static readonly string[] Schemes = [Fitted, Unfitted];

    /// <summary>volume′ = Q surface − volume − 2πβ (pieces − holes), whatever the shape and the form.</summary>
    [Test]
    public void AreaFollowsItsLaw() => Ranks.Run(1, static () =>
        {
            (string Shape, int Euler)[] shapes =
            [
                ("0.45 - sqrt((sqrt(x^2 + y^2) - 1.5)^2 + max(x - 0.3, 0)^2)", 1),
                ("0.5 - abs(sqrt(x^2 + y^2) - 1.5)", 0),
            ];
            string[][] forms =
            [
                ["parameters.omega=0.1"],
                ["parameters.form=flux", "parameters.alpha=0"],
                ["parameters.form=flux", "parameters.alpha=2"],
            ];
            foreach (
                var (scheme, (shape, euler), form) in from scheme in Schemes
                from shape in shapes
                from form in forms
                select (scheme, shape, form)
            )
            {
                using var trial = new Trial(scheme, [Shape(shape), .. form]);
                double expected = trial["volume"];
                for (int step = 0; step < 40; step++)
                {
                    expected += 0.005 * (trial["surface"] - trial["volume"] - 0.2 * Math.PI * euler);
                    trial.Advance(1, 0.005);
                }

                Assert.That(
                    trial["volume"],
                    Is.EqualTo(expected).Within(0.3).Percent,
                    $"{shape}, {string.Join(' ', form)}, {(scheme == Fitted ? "fitted" : "unfitted")}"
                );
            }
        });

    /// <summary>
    /// The third mode on the steady circle. With the velocity lagged, the flux form would blow up at the larger alpha.
    /// </summary>
    [Test]
    public void WavesGrowAtTheirLinearRates() => Ranks.Run(1, static () =>
        {
            double radius = 1 + Math.Sqrt(0.8);
            double bending = 0.8 / (radius * radius);
            foreach (
                var (scheme, (form, alpha)) in from scheme in Schemes
                from form in new[] { ("robin", 0.5), ("flux", 0), ("flux", 0.5) }
                select (scheme, form)
            )
            {
                using var trial = new Trial(
                    scheme,
                    Shape($"{radius} + 0.02*cos(3*atan2(y, x)) - sqrt(x^2 + y^2)"),
                    $"parameters.form={form}",
                    $"parameters.alpha={alpha}"
                );
                double first = Amplitude(trial.Advance(10, 0.01));
                double last = Amplitude(trial.Advance(100, 0.01));
                double exact =
                    form == "robin"
                        ? radius / (3 * alpha + radius) - bending
                        : (1 - bending) * radius / (3 * alpha + radius);
                Assert.That(
                    Math.Log(last / first),
                    Is.EqualTo(exact).Within(3).Percent,
                    $"{form}, {alpha}, {(scheme == Fitted ? "fitted" : "unfitted")}"
                );
            }

            static double Amplitude(Trial trial)
            {
                Point[] points = trial.Evolution.Snapshot().Boundary.Points;
                double mean = points.Average(point => point.Length);
                return points.Average(point => (point.Length - mean) * Math.Cos(3 * Math.Atan2(point.Y, point.X)));
            }
        });

    /// <summary>
    /// The sides of the rounded square run through vertices and along edges of the mesh, and then ever so slightly off
    /// them.
    /// </summary>
    [Test]
    public void SmallCutsChangeNothing() => Ranks.Run(1, static () =>
        {
            foreach (
                string[] form in (string[][])
                    [
                        [],
                        ["parameters.form=flux", "parameters.alpha=0"],
                    ]
            )
            {
                var outcomes = new[] { 0, 1e-15, -1e-15, 1e-9, -1e-9, 1e-5, -1e-5 }
                    .Select(offset =>
                    {
                        using var trial = new Trial(Unfitted, [Shape($"1 + {offset} - (x^8 + y^8)^0.125"), .. form]);
                        return (Pressure: trial["pressure_mean"], Volume: trial.Advance(5, 0.01)["volume"]);
                    })
                    .ToArray();

                Assert.That(
                    outcomes.Select(outcome => outcome.Pressure),
                    Is.All.EqualTo(outcomes[0].Pressure).Within(1e-3)
                );
                Assert.That(
                    outcomes.Select(outcome => outcome.Volume),
                    Is.All.EqualTo(outcomes[0].Volume).Within(1e-3)
                );
            }
        });

    /// <summary>On 3 ranks, so that the last few cells leave some without any.</summary>
    [Test]
    public void EndsWhenItMust() => Ranks.Run(3, static () =>
        {
            foreach (string scheme in Schemes)
            {
                // Each circle grows by R′ = 1 − 0.1/R − R/2, and takes 0.200 from 0.6 to 0.707.
                using Trial touching = new Trial(scheme, Shape("0.6 - sqrt((abs(x) - 0.707)^2 + y^2)")).Advance(
                    20,
                    0.02
                );
                Assert.That(touching.Evolution.Ending, Does.Contain("touches itself").And.Contain("level-set"));
                Assert.That(touching.Time, Is.EqualTo(0.2).Within(0.021));

                using Trial vanishing = new Trial(scheme, Shape("0.25 - sqrt(x^2 + y^2)"), "parameters.beta=1").Advance(
                    20,
                    0.005
                );
                Assert.That(vanishing.Evolution.Ending, Does.Contain("vanished"));
                Assert.That(vanishing["volume"], Is.InRange(0.01, 0.01 * Math.PI));
            }

            using Trial leaving = new Trial(Unfitted, Shape("0.6 - sqrt((x - 3.3)^2 + y^2)")).Advance(20, 0.02);
            Assert.That(leaving.Evolution.Ending, Does.Contain("edge of the background mesh"));
        });

    [Test]
    public void SurvivesRoughTreatment() => Ranks.Run(1, static () =>
        {
            foreach (string scheme in Schemes)
            {
                // One piece vanishes, and the other stays at its steady radius of 2.
                using Trial pair = new Trial(
                    scheme,
                    Shape("max(2 - sqrt(x^2 + y^2), 0.3 - sqrt((x - 3)^2 + y^2))"),
                    "parameters.Q=1.5",
                    "parameters.beta=1"
                ).Advance(20, 0.01);
                Assert.That(pair.Evolution.Ending, Is.Null);
                Assert.That(pair["volume"], Is.EqualTo(4 * Math.PI).Within(0.2).Percent);

                // One step over ten edges is taken in pieces. The boundary integral method gives 10.31.
                using Trial leap = new Trial(scheme).Advance(1, 5);
                Assert.That(leap["volume"], Is.EqualTo(10.3146).Within(2).Percent);
                Assert.That(leap["mesh_quality"], Is.LessThan(5));
            }

            using Trial balls = new Trial(
                Fitted,
                Shape("0.6 - sqrt((abs(x) - 0.7)^2 + y^2 + z^2)"),
                "mesh.dimension=3",
                "mesh.size=0.2"
            ).Advance(40, 0.01);
            Assert.That(balls.Evolution.Ending, Does.Contain("touches itself"));
            Assert.That(balls.Time, Is.InRange(0.15, 0.26));

            using Trial ball = new Trial(
                Fitted,
                Shape("0.6 - sqrt(x^2 + y^2 + z^2)"),
                "mesh.dimension=3",
                "mesh.size=0.2",
                "parameters.Q=0"
            ).Advance(100, 0.01);
            Assert.That(ball.Evolution.Ending, Does.Contain("vanished"));
            Assert.That(ball.Time, Is.EqualTo(1.5 * Math.Log((0.36 + 0.6) / (0.04 + 0.6))).Within(10).Percent);
        });

    /// <summary>Growth on one side shears a mesh that only follows the boundary.</summary>
    [Test]
    public void DeTurckMotionKeepsTheCellsShapes() => Ranks.Run(1, static () =>
        {
            (double Quality, double Volume) Outcome(string motion)
            {
                using Trial trial = new Trial(
                    Fitted,
                    $"parameters.mesh_motion={motion}",
                    "mesh.adaptive=false",
                    "mesh.worst_quality=100"
                ).Advance(100, 0.02);
                return (trial["mesh_quality"], trial["volume"]);
            }

            var harmonic = Outcome("harmonic");
            var deTurck = Outcome("deturck");
            Assert.That(deTurck.Quality, Is.LessThan(0.85 * harmonic.Quality));
            Assert.That(deTurck.Volume, Is.EqualTo(harmonic.Volume).Within(0.5).Percent);
        });

    [Test]
    public void StepsAllocateNothing() => Ranks.Run(1, static () =>
        {
            foreach (
                string[] setUp in (string[][])
                    [
                        [Fitted],
                        [Fitted, "parameters.mesh_motion=deturck"],
                        [Fitted, "mesh.dimension=3", "mesh.size=0.25"],
                        [Unfitted],
                    ]
            )
            {
                using Trial trial = new Trial(setUp[0], setUp[1..]).Advance(10, 0.004);
                long bytes = GC.GetAllocatedBytesForCurrentThread();
                long adaptations = Profile.Current.Adaptations;
                trial.Advance(12, 0.004);
                bytes = GC.GetAllocatedBytesForCurrentThread() - bytes;
                Assert.That(Profile.Current.Adaptations, Is.EqualTo(adaptations));
                Assert.That(bytes, Is.LessThan(12 * 1000), string.Join(' ', setUp[1..]));
            }
        });
}
