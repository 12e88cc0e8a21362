using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.Biology.Experiment;

namespace ParallelTumour.Tests.Biology;

/// <summary>Reactions as a careless user writes them, against exact solutions.</summary>
public class ReactionTests
{
    private const string Mixed = """
        model = "reaction-diffusion"
        species.tumour = {}
        initial.tumour = 1
        time = { step = 5, end = 10 }

        """;

    [TestCase("tumour*log(100/tumour)", 99.97909475)]
    [TestCase("-sqrt(tumour)", 0)]
    [TestCase("-3*(tumour > 0)", 0)]
    [TestCase("tumour*(tumour < 7)", 7)]
    [TestCase("tumour*(tumour < 7) - tumour/2", 7)]
    [TestCase("1/sqrt(t)", 7.324555)]
    [TestCase("if(t < 2.5, -50, 50/3)*tumour", 1)]
    [TestCase("-tumour", 4.539993e-5)]
    [TestCase("-0.2*tumour", 0.1353353)]
    [TestCase("-1e9*(tumour - 2 - sin(t))", 1.455979)]
    [TestCase("-1", -9)]
    [TestCase("mod(t, 1) < 0.01", 1.1)]
    public void ASourceIsFollowedAtAnyStep(string source, double exact) =>
        SharedJob.Run(
            1,
            static (string rate, double value) =>
                Assert.That(
                    new Experiment(Mixed, $"species.tumour.source=\"{rate}\"")["tumour"],
                    Is.EqualTo(value).Within(0.1).Percent
                ),
            source,
            exact
        );

    [Test]
    public void AChainFromNothingGivesPoissonsLaw() => SharedJob.Run(1, static () =>
        {
            string[] chain =
            [
                .. Enumerable
                    .Range(1, 6)
                    .Select(i => $"species.s{i}={{ source = '{(i == 1 ? "tumour" : $"s{i - 1}")}', decay = 1 }}"),
            ];
            var run = new Experiment(Mixed, [.. chain, "species.tumour.decay=1"]);
            Assert.That(run["s6"], Is.EqualTo(1e6 / 720 * Math.Exp(-10)).Within(0.01).Percent);
        });

    /// <summary>c = √tumour, so tumour′ = √tumour.</summary>
    [Test]
    public void AQuasiStaticSpeciesKeepsUpWithinAStep() => SharedJob.Run(1, static () =>
        {
            var run = new Experiment(
                Mixed,
                "species.c={ quasi_static = true, source = 'tumour', decay = 'c' }",
                "species.tumour.source=c"
            );
            Assert.That(run.All("c")[0], Is.EqualTo(1).Within(1e-6));
            Assert.That(run["tumour"], Is.EqualTo(36).Within(0.1).Percent);
        });

    /// <summary>Each step is a thousand lifetimes of the oxygen, whose profile is cosh(4x)/cosh 4.</summary>
    [TestCase("decay = 16", 0.2498323)]
    [TestCase("source = '-16*oxygen'", 0.2498323)]
    [TestCase("decay = '8/(1e-4 + oxygen)'", 1 / 6.0)]
    public void AFastSpeciesStaysInBalanceWithItsSupply(string uptake, double exact) =>
        SharedJob.Run(
            2,
            static (string loss, double mean) =>
            {
                var run = new Experiment(
                    Dish,
                    "mesh.cells=[100]",
                    "time={ step = 60, end = 600 }",
                    $"species.oxygen={{ diffusion = 1, {loss} }}",
                    "boundary.xmax.oxygen=1",
                    "species.tumour.source=oxygen"
                );
                Assert.That(run["oxygen"], Is.EqualTo(mean).Within(0.2).Percent);
                Assert.That(run["tumour"], Is.EqualTo(600 * mean).Within(0.3).Percent);
            },
            uptake,
            exact
        );

    [Test]
    public void AUniformSpeciesIsCoupledBothWays() => SharedJob.Run(3, static () =>
        {
            // The integral of the tumour and the blood level turn about each other.
            var run = new Experiment(
                Dish,
                "mesh.upper=[2]",
                "time={ step = 1, end = 2 }",
                "integrals.burden=tumour",
                "species.blood={ uniform = true, source = 'burden' }",
                "species.tumour.source=-blood*x/2",
                "initial.tumour=0.5"
            );
            Assert.That((run["burden"], run["blood"]), Is.EqualTo((Math.Cos(2), Math.Sin(2))).Within(1e-3));
        });

    [Test]
    public void TwoHundredClonesCompete() => SharedJob.Run(1, static () =>
        {
            int[] clones = [.. Enumerable.Range(0, 200)];
            var run = new Experiment(
                Dish.Replace("species.tumour = {}", ""),
                [
                    $"define.tumour={string.Join('+', clones.Select(i => $"s{i}"))}",
                    "time={ step = 1, end = 2 }",
                    .. clones.Select(i => $"species.s{i}={{ diffusion = 100, source = 's{i}*(1 - tumour)' }}"),
                    .. clones.Select(i => $"initial.s{i}=\"0.001*{(i % 2 == 0 ? "x" : "(1 - x)")}\""),
                ]
            );
            Assert.That(run["tumour"], Is.EqualTo(1 / (1 + 9 * Math.Exp(-2))).Within(0.01).Percent);
        });

    [TestCase("time.order=2")]
    [TestCase("time.tolerance=1e-3")]
    public void EightHundredPulsesAreAllGiven(string stepping) =>
        SharedJob.Run(
            1,
            static (string setting) =>
            {
                string pulses = string.Join('+', Enumerable.Range(0, 800).Select(i => $"(t > {i}.4)*(t < {i}.41)"));
                var run = new Experiment(Mixed, "time.end=40", setting, $"species.tumour.source=\"{pulses}\"");
                Assert.That(run["tumour"], Is.EqualTo(1.4).Within(0.01).Percent);
            },
            stepping
        );

    [TestCase("define.a: this definition is circular", "define={ a = 'b + 1', b = '2*a' }", "species.tumour.source=b")]
    [TestCase("this definition is circular", "define.a=a")]
    [TestCase("the rate of tumour is NaN", "species.tumour.source=1 + sqrt(2 - tumour)")]
    [TestCase("species.tumour needs places", "species.tumour.diffusion=1")]
    [TestCase("1 + x needs places", "initial.tumour=1 + x")]
    [TestCase(
        "a uniform species cannot follow tumour",
        "species.a={ uniform = true, source = 'tumour' }",
        "mesh={ lower = [0], upper = [1], cells = [2] }"
    )]
    [TestCase("It cannot move", "species.a={ uniform = true, diffusion = 1 }")]
    public void BadInputIsNamed(string message, params string[] overrides) =>
        SharedJob.Run(2, static (string text, string[] keys) => IsRefused(text, Mixed, keys), message, overrides);

    [Test]
    public void ABlowUpIsNamed() =>
        SharedJob.Run(2, static () =>
            Assert.That(
                Assert
                    .Throws<Runtime.SolverException>(() => _ = new Experiment(Mixed, "species.tumour.source=tumour^2"))
                    .Message,
                Does.Contain("species.tumour grows without bound at t = 1")
            )
        );

    /// <summary>Nothing moves, so the density follows its own equation, and comes back to the packed one.</summary>
    [TestCase("implicit", 1)]
    [TestCase("implicit", 2)]
    [TestCase("semi-implicit", 1)]
    [TestCase("semi-implicit", 2)]
    public void ADeathRateGivesNoFalseCure(string scheme, int order) =>
        SharedJob.Run(
            1,
            static (string name, int steps) =>
            {
                var run = new Experiment(
                    $$"""
                    model = "hele-shaw"
                    parameters = { k = 5, growth_rate = 1, death_rate = "drug", scheme = "{{name}}" }
                    schedule.drug = { times = [1], duration = 1, amount = 40 }
                    mesh = { lower = [0], upper = [1], cells = [4] }
                    adapt.interface = 0.125
                    initial.density = 0.5
                    time = { step = 0.1, end = 70, order = {{steps}} }
                    output.diagnostics_every = 1
                    """
                );
                Assert.That(Math.Log(run.At(2, "mass")), Is.EqualTo(-39.3).Within(2));
                Assert.That(run["mass"], Is.EqualTo(Math.Pow(0.8, 0.25)).Within(1).Percent);
            },
            scheme,
            order
        );
}
