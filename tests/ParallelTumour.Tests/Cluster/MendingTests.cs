using ParallelTumour.Interop.Mpi;
using ParallelTumour.Recording;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Cluster;

/// <summary>A run that stops on a value out of range goes on once the expression is mended.</summary>
public class MendingTests
{
    private const double Step = 1.0 / 1024;
    private const string Late = "t > 3.5/1024";

    [TestCase("cahn-hilliard-adaptive", "parameters.consumption", $"if({Late}, -1, 1)", "1 + 0*t")]
    [TestCase("multiphase", "boundary.xmax.pressure", $"if({Late}, log(-t), 0)", "0*t")]
    [TestCase("hele-shaw", "schedule.cut.set.density", "-1 - density", "density/2")]
    public void AMendedRunEndsAsOneThatWasAlwaysSound(string name, string key, string wrong, string right)
    {
        using var sandbox = new Sandbox();
        Ranks.Run(2, FailAndMend, sandbox.Folder, name, key, wrong, right);

        var mended = new StoredRun(sandbox["out"]);
        foreach (string column in File.ReadLines(sandbox["out/diagnostics.csv"]).First().Split(','))
        {
            Assert.That(mended[column], Is.EqualTo(new StoredRun(sandbox["sound"])[column]).Within(1e-7), column);
        }

        Assert.That((string)mended.Summary["mended"][0]["was"], Does.Contain(wrong));
    }

    [Test]
    public void TheConstantsOfTheKeyAtFaultMayChangeAndNoOthers()
    {
        CaseIdentity earlier = CaseIdentity.OfText("[constants]\na = 1\nb = 'a'\nc = 3\n[p]\nk = 'b*t'\nk2 = 'c'", "");
        CaseIdentity now = CaseIdentity.OfText("[constants]\na = 1\nb = 'a'\nc = 3\nd = 0\n[p]\nk = 'D'\nk2 = 'c'", "");
        Assert.That(
            Mending.Mendable(Mending.NamedIn("case.toml:6: p.k: it gives -1.", earlier), earlier, now),
            Is.EquivalentTo("p.k constants.a constants.b constants.d".Split())
        );
    }

    [TestCase("mesh")]
    [TestCase("rank")]
    public void ASpeciesCannotTakeANameThatSnapshotsNeed(string name)
    {
        using var sandbox = new Sandbox();
        Assert.That(
            sandbox.Refusal(1, sandbox.Write("case.toml", $"{SmallCase.Text}[species.{name}]\ndiffusion = 1")),
            Does.Contain($"species.{name}: this name is taken")
        );
    }

    private static void FailAndMend(string folder, string name, string key, string wrong, string right)
    {
        Environment.CurrentDirectory = folder;
        Assert.That(() => Request(wrong, 6).Into("out", resume: false), Throws.TypeOf<InputException>());
        Assert.That(
            () => Request(right, 6, "constants.unused=1").Into("out", resume: true),
            Throws.TypeOf<InputException>().With.Message.Contain("constants.unused was not set")
        );

        List<string> notes = [];
        (Request(right, 5) with { OnNotice = notes.Add }).Into("out", resume: true);
        if (Team.IsRoot)
        {
            Assert.That(notes, Has.One.StartWith($"note: {key} was "));
            Assert.That((int)new StoredRun("out").Summary["first_step"], Is.InRange(3, 4));
        }

        // The mended run is now the one that a resume must match.
        Assert.That(
            () => Request(wrong, 6).Into("out", resume: true),
            Throws.TypeOf<InputException>().With.Message.Contain("may change")
        );
        Request(right, 6).Into("out", resume: true);
        Request(right, 6).Into("sound", resume: false);

        RunRequest Request(string value, int steps, params string[] more) =>
            TestCases.Request(
                Path.Combine(Shell.Root, "tests/fixtures/stored-v1", name, "case.toml"),
                [
                    $"{key}=\"{value}\"",
                    $"time.step={Step}",
                    $"time.end={steps * Step}",
                    $"output.diagnostics_every={Step}",
                    .. key.StartsWith("schedule", StringComparison.Ordinal)
                        ? [$"schedule.cut.times=[{3 * Step}]"]
                        : Array.Empty<string>(),
                    .. more,
                ]
            );
    }
}
