using System.Diagnostics;
using ParallelTumour.Tests.SharpInterface;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.Biology.Experiment;

namespace ParallelTumour.Tests.Biology;

/// <summary>Integrals, probes and events.</summary>
public class EventTests
{
    /// <summary>The tumour grows as exp(t), and is cut to a quarter whenever its integral reaches 4.</summary>
    private const string Cycles = """
        model = "reaction-diffusion"
        species.tumour = { source = "tumour", diffusion = 0.002 }
        initial.tumour = "1 + 0.5*cos(pi*x)"
        mesh = { lower = [0, 0], upper = [1, 1], cells = [32, 32] }
        integrals.burden = "tumour"
        probes.side = { at = [0.1234, 0.5], of = "2*tumour" }
        events.cut = { when = "burden > 4", set.tumour = "tumour/4" }
        events.seen = { when = "side > 10" }
        time = { step = 0.5, end = 6 }
        output = { every = 6, diagnostics_every = 1 }

        """;

    [TestCase("time.order=1")]
    [TestCase("time.tolerance=1e-2")]
    public void AStepLandsOnEachEvent(string stepping)
    {
        using var sandbox = new Sandbox();
        StoredRun run = sandbox.Run(1, sandbox.Write("case.toml", Cycles), stepping);

        double[] times = [.. run.Summary["events"][0]["times"].AsArray().Select(time => (double)time)];
        Assert.That(times, Is.EqualTo(Array.ConvertAll([1, 2, 3, 4], turn => turn * Math.Log(4))).Within(1e-4));
        Assert.That(run["cut"][..3], Is.EqualTo([double.NaN, double.NaN, times[0]]));
        double wave = Math.Cos(0.1234 * Math.PI) * Math.Exp(-0.002 * Math.PI * Math.PI);
        Assert.That(run.At(1, "side"), Is.EqualTo(Math.E * (2 + wave)).Within(0.1).Percent);
    }

    [Test]
    public void EventsAndProbesSurviveAKillAndOtherRanks()
    {
        using var sandbox = new Sandbox();
        string path = sandbox.Write(
            "case.toml",
            Cycles.Replace("step = 0.5, end = 6", "step = 0.004, end = 24") + "checkpoint.every = '0.1s'"
        );
        StoredRun unbroken = sandbox.Run(1, path);
        using (Process job = Shell.Start(Sandbox.Program, ["run", path, "--output", sandbox["out"]]))
        {
            bool IsUnderWay() =>
                Directory.Exists(sandbox["out/checkpoints"])
                && Directory.GetFiles(sandbox["out/checkpoints"], "*.h5").Length > 1;
            Assert.That(SpinWait.SpinUntil(IsUnderWay, TimeSpan.FromMinutes(1)));
            job.Kill(entireProcessTree: true);
            job.WaitForExit();
        }

        Finished rest = sandbox.Tumour(3, "run", path, "--output", "out", "--resume");
        Assert.That(rest.ExitCode, Is.Zero, rest.Errors);
        var resumed = new StoredRun(sandbox["out"]);
        Assert.That((long)resumed.Summary["first_step"], Is.InRange(1, 5999));
        Assert.That(resumed.Summary["events"][0]["times"].AsArray(), Has.Count.EqualTo(17));
        foreach (string column in (string[])["burden", "side", "cut", "seen"])
        {
            Assert.That(resumed[column], Is.EqualTo(unbroken[column]).Within(1e-6), column);
        }
    }

    [Test]
    public void AnEventEndsTheRunWithARow()
    {
        using var sandbox = new Sandbox();
        StoredRun run = sandbox.Run(
            2,
            sandbox.Write("case.toml", Cycles),
            "events.done={ when = 'time > cut + 0.3', stop = true }"
        );

        Assert.That((string)run.Summary["status"], Is.EqualTo("ended"));
        Assert.That(run["time"][^1], Is.EqualTo(Math.Log(4) + 0.3).Within(1e-4).And.EqualTo(run["done"][^1]));
    }

    /// <summary>Without adhesion a disc grows by R′ = Q − R/2, so R = 2 − exp(−t/2).</summary>
    [Test]
    public void ASharpInterfaceLandsOnAnEventToo() => SharedJob.Run(2, static () =>
        {
            var run = new Experiment(
                Trial.Unfitted,
                Trial.Shape("1 - sqrt(x^2 + y^2)"),
                "parameters.beta=0",
                "parameters.Q=1",
                "time={ step = 0.005, end = 1 }",
                "integrals.area=tumour",
                "probes.centre={ at = [0, 0], of = 'tumour' }",
                "events.large={ when = 'volume > 1.21*pi', stop = true }"
            );
            Assert.That(run["large"], Is.EqualTo(-2 * Math.Log(0.9)).Within(2).Percent);
            Assert.That(run["volume"], Is.EqualTo(1.21 * Math.PI).Within(1e-4));
            Assert.That((run["area"] / run["volume"], run["centre"]), Is.EqualTo((1.0, 1.0)).Within(0.03));
        });

    [TestCase("treatment-hele-shaw", "mass", "pressure")]
    [TestCase("cahn-hilliard-2d", "mass", "mu")]
    [TestCase("multiphase-long-steps", "tumour", "pressure")]
    public void TheIntegralOfTheTumourIsAModelsOwnColumn(string name, string column, string field) =>
        SharedJob.Run(
            2,
            static (string model, string own, string of) =>
            {
                var run = Accepted(model, "time.end=0.001", "integrals.burden=tumour", $"integrals.other={of}");
                Assert.That(run["burden"], Is.EqualTo(run[own]).Within(1e-9).Percent);
            },
            name,
            column,
            field
        );

    [TestCase("outside the mesh", "probes.side.at=[1.1, 0.5]")]
    [TestCase("expected 2 coordinates", "probes.side.at=[0.5]")]
    [TestCase("probes.side.of: unknown name \"tmour\"", "probes.side.of=tmour")]
    [TestCase("events.cut.when: unknown name \"burdn\"", "events.cut.when=burdn > 4")]
    [TestCase("expected a comparison", "events.cut.when=burden")]
    [TestCase("integrals.volume: this name is taken", "integrals.volume=1")]
    [TestCase("An integral may use only those above it", "integrals.burden=burden")]
    [TestCase("set each other off", "events.seen={ when = 'burden < 2', set.tumour = '5' }")]
    [TestCase(
        "set each other off",
        "species.on.uniform=true",
        "species.tumour.decay=2*on",
        "events={ cut = { when = 'burden > 2', set.on = 1 }, seen = { when = 'burden < 2', set.on = 0 } }"
    )]
    public void BadInputIsNamed(string message, params string[] overrides) =>
        SharedJob.Run(2, static (string text, string[] keys) => IsRefused(text, Cycles, keys), message, overrides);

    [TestCase("outside the mesh", "probes.side.at=[1.1, 0.5]")]
    [TestCase("burdon", "events.seen.when=burdon > 1")]
    public void ACheckFindsWhatARunWould(string message, string assignment)
    {
        using var sandbox = new Sandbox();
        Finished check = sandbox.Tumour(1, "check", sandbox.Write("case.toml", Cycles), "--set", assignment);

        Assert.That((check.ExitCode, check.Errors.Contains(message)), Is.EqualTo((2, true)), check.Errors);
    }
}
