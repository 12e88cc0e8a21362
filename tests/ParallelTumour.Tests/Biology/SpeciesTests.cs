using ParallelTumour.Interop.Mpi;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.Biology.Experiment;

namespace ParallelTumour.Tests.Biology;

public class SpeciesTests
{
    private const string Fisher = """
        model = "reaction-diffusion"
        constants = { D = 2, r = 0.5 }
        species.tumour = { diffusion = "D", source = "r*tumour*(1 - tumour)" }
        initial.tumour = "x < 4"
        mesh = { lower = [0], upper = [320], cells = [1280] }
        time = { step = 0.04, end = 120, order = 2 }
        output = { every = 120, diagnostics_every = 60 }
        """;

    /// <summary>
    /// The front is at 2 √(D r) t − (3/2) √(D/r) log t + c, up to terms that vanish in time (Bramson).
    /// </summary>
    [Test]
    public void AFisherWaveHasItsSpeed() => SharedJob.Run(2, static () =>
        {
            static double Speed(params string[] overrides)
            {
                var run = new Experiment(Fisher, overrides);
                return (run.At(120, "volume") - run.At(60, "volume") + 3 * Math.Log(2)) / 60;
            }

            Assert.That(Speed(), Is.EqualTo(2).Within(0.3).Percent);
            Assert.That(
                Speed("mesh={ lower = [0, 0], upper = [320, 1], cells = [960, 3] }", "time.step=0.08"),
                Is.EqualTo(2).Within(0.3).Percent
            );

            // Traces below 1e-13 do not move, which slows the front by up to π²/(2 log² 1e-13), or 0.6 % (Brunet and
            // Derrida).
            Assert.That(Speed("mesh.cells=[40]", "adapt.interface=0.25"), Is.EqualTo(2).Within(1).Percent);
        });

    /// <summary>s″ = 4 s with s′(0) = 0 gives s = a cosh 2x, whose integral is a sinh(2)/2.</summary>
    [Test]
    public void BoundariesGiveTheExactProfiles() => SharedJob.Run(2, static () =>
        {
            string[] oxygen = ["mesh.cells=[200]", "species.oxygen={ diffusion = 1, decay = 4, quasi_static = true }"];
            Assert.That(
                new Experiment(Dish, [.. oxygen, "boundary.xmax.oxygen=3*t"])["oxygen"],
                Is.EqualTo(3 * Math.Tanh(2) / 2).Within(1e-4)
            );
            Assert.That(
                new Experiment(Dish, [.. oxygen, "boundary.xmax.oxygen={ value = \"3*x\", permeability = 5 }"])[
                    "oxygen"
                ],
                Is.EqualTo(15 / (2 * Math.Sinh(2) + 5 * Math.Cosh(2)) * Math.Sinh(2) / 2).Within(1e-4)
            );
        });

    /// <summary>The image holds a ball of radius 12, of which a slice is read as a start and as a source.</summary>
    [Test]
    public void MapsComeFromImagesOnEveryMesh() => SharedJob.Run(2, static () =>
        {
            using var sandbox = new Sandbox();
            string path = Team.Broadcast(sandbox["ball.nii"]);
            if (Team.IsRoot)
            {
                File.WriteAllBytes(path, new Images.Scan().ToBytes());
            }

            string[] disc =
            [
                $"maps.ball={{ image = '{path}', label = 1, slice = 100 }}",
                "mesh={ lower = [10, -40], upper = [50, 0], cells = [4, 4] }",
                "adapt={ interface = 0.5, inside = 0.5 }",
                "initial.tumour=ball",
                "species.dye.source=2*ball",
            ];
            var run = new Experiment(Dish, disc);
            Assert.That(run["volume"], Is.EqualTo(144 * Math.PI).Within(3).Percent);
            Assert.That(run["dye"], Is.EqualTo(2 * run["tumour"]).Within(1e-9));
            IsRefused("maps.ball", Dish, [.. disc, "mesh.lower=[-500, -40]", "mesh.upper=[-400, 0]"]);
        });

    /// <summary>Each expression takes another path: folded, of place, of time, or of the fields.</summary>
    [Test]
    public void AConstantAsAnExpressionGivesTheSameDigits() => SharedJob.Run(3, static () =>
        {
            (string Case, string Cells, string Column, (string Key, double Value)[] Keys)[] models =
            [
                (
                    "cahn-hilliard-2d",
                    "[12, 12]",
                    "mass",
                    [
                        ("proliferation", 2),
                        ("apoptosis", 0.2),
                        ("consumption", 1),
                        ("chemotaxis", 2),
                        ("mobility", 5e-6),
                        ("tumour_mobility", 1),
                    ]
                ),
                ("phase-field-2d", "[30, 30]", "pressure_mean", [("Q", 1.5), ("death", 0.7)]),
                (
                    "hele-shaw-implicit",
                    "[12, 12]",
                    "mass",
                    [("growth_rate", 90), ("homeostatic_pressure", 2), ("death_rate", 7)]
                ),
                (
                    "hele-shaw-semi-implicit",
                    "[12, 12]",
                    "mass",
                    [("growth_rate", 90), ("homeostatic_pressure", 2), ("death_rate", 7)]
                ),
            ];
            foreach (var model in models)
            {
                double Result(string form) =>
                    Accepted(
                        model.Case,
                        [
                            "constants.one=1",
                            $"mesh.cells={model.Cells}",
                            "time={ step = \"one/1000\", end = 0.004 }",
                            .. model.Keys.Select(pair => $"parameters.{pair.Key}={pair.Value}{form}"),
                        ]
                    )[model.Column];
                Assert.That(
                    Array.ConvertAll(["*one", " + 0*x", " + 0*t", " + 0*tumour*y"], Result),
                    Is.All.EqualTo(Result("")),
                    model.Case
                );
            }
        });

    [Test]
    public void BadInputIsNamed() => SharedJob.Run(3, static () =>
        {
            IsRefused(
                "species.tumour.source: unknown name \"grwth\", at character 1 of \"grwth\". Did you mean \"growth\"?",
                Dish,
                "constants.growth=1",
                "species.tumour.source=grwth"
            );
            IsRefused("constants.a: it uses b, which comes later", Dish, "constants.a=b", "constants.b=a");
            IsRefused("constants.a: this definition is circular", Dish, "constants.a=2*a");
            IsRefused(
                "species.a: this name is used twice: there is also constants.a",
                Dish,
                "constants.a=1",
                "species.a={}"
            );
            IsRefused("constants.T: this name is taken", Dish, "constants.T=1");
            IsRefused(
                "species.volume: this name is taken: it is one of the model's results",
                Dish,
                "species.volume={}"
            );
            IsRefused("constants.mu: this name is taken: it is a field", SmallCase.Text, "constants.mu=1");
            IsRefused("parameters.epsilon: unknown name \"x\"", SmallCase.Text, "parameters.epsilon=1+x");
            IsRefused("needs a section [species.tumour]", Dish.Replace("species.tumour", "species.cells2"));
            IsRefused("units.length: expected one of nm, um, mm", Dish, "units.length=1,5 mm");
            IsRefused("nothing determines a", Dish, "species.a={ diffusion = 1, quasi_static = true }");
            IsRefused(
                "diffusion: expected a number of at least 0, found \"1 - 2\"",
                Dish,
                "species.tumour.diffusion=1 - 2"
            );
            IsRefused(
                "diffusion: it gives -0.1 at (1, 0, 0); expected a number of at least 0",
                Dish,
                "species.tumour.diffusion=0.9 - x"
            );
            IsRefused("diffusion: it gives -0.05 at t = 0.6;", Dish, "species.tumour.diffusion=0.55 - t");
            IsRefused(
                "diffusion: it gives -0.05 at (1, 0, 0) and t = 0.6;",
                Dish,
                "species.tumour.source=x",
                "species.a.diffusion=0.55 - tumour"
            );
            IsRefused(
                "source: it gives NaN at (1, 0, 0) and t = 0;",
                Dish,
                "species.tumour.source=sqrt(0.9 - x - tumour)"
            );
            IsRefused("set.tumor2: there is no such field", Dish, "schedule.a={ times = [0], set.tumor2 = 0 }");
            IsRefused(
                "schedule.a.duration: an expression uses a",
                Dish,
                "schedule.a.times=[0]",
                "species.tumour.source=a"
            );
            IsRefused("schedule.a.amount: expected a list of 2", Dish, "schedule.a={ times = [0, 1], amount = [1] }");
            IsRefused("the doses are already given by times", Dish, "schedule.a={ times = [0], start = 0 }");

            _ = new Experiment(Dish, "schedule.late={ times = [0.5, 7], set.tumour = 1 }", "schedule.idle.times=[0]");
            Assert.That(
                TestCases.Heard.Count(line => line.Contains("1 of its 2 doses outside the run")),
                Is.EqualTo(Team.IsRoot ? 1 : 0)
            );
            Assert.That(
                TestCases.Heard.Count(line => line.Contains("schedule.idle does nothing")),
                Is.EqualTo(Team.IsRoot ? 1 : 0)
            );
        });
}
