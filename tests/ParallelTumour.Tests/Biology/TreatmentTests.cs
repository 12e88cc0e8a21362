using System.Text;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Tests.SharpInterface;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.Biology.Experiment;

namespace ParallelTumour.Tests.Biology;

public class TreatmentTests
{
    /// <summary>It stops within an infusion, and at the very time of a fraction of radiation.</summary>
    [Test]
    public void ARunResumesInTheMiddleOfADose()
    {
        using var sandbox = new Sandbox();
        string[] settings =
        [
            "mesh.cells=[6,6]",
            "adapt.interface=0.8",
            "time.order=2",
            "output.diagnostics_every=0.001",
        ];
        string path = Sandbox.Acceptance("treatment-hele-shaw");
        StoredRun unbroken = sandbox.Run(1, path, settings);
        foreach ((int ranks, double end) in new[] { (1, 0.031), (2, 0.055), (1, 0.08) })
        {
            string[] flags = [.. settings.Append($"time.end={end}").SelectMany(setting => new[] { "--set", setting })];
            Finished part = sandbox.Tumour(ranks, ["run", path, "--output", "out", "--resume", .. flags]);
            Assert.That(part.ExitCode, Is.Zero, part.Errors);
        }

        var resumed = new StoredRun(sandbox["out"]);
        Assert.That(resumed["mass"], Is.EqualTo(unbroken["mass"]).Within(1e-4));
        Assert.That(resumed["drug"], Is.EqualTo(unbroken["drug"]).Within(1e-4));
    }

    /// <summary>The doses overlap and decay, and one is far shorter than any step.</summary>
    [Test]
    public void NoStepLosesADose() => SharedJob.Run(2, static () =>
        {
            double rate = Math.Log(2) / 0.05;
            double Given(double time, double amount) =>
                amount * (0.07 + (1 - Math.Exp(-rate * (1 - time - 0.07))) / rate);
            double total = Given(0.13, 2) + Given(0.17, 3) + Given(0.8, 5) + 1e9 * Math.ScaleB(1, -30);
            string[] steps = ["time.step=1", "time.step=0.0731", "time.step=0.004", "time.tolerance=1e-3"];
            foreach ((string step, int order) in steps.SelectMany(step => new[] { (step, 1), (step, 2) }))
            {
                var run = new Experiment(
                    Dish,
                    step,
                    $"time.order={order}",
                    "mesh.cells=[16]",
                    "solver.tolerance=1e-10",
                    "schedule.blood={ times = [0.8, 0.13, 0.17], amount = [5, 2, 3], duration = 0.07 }",
                    "schedule.blood.half_life=0.05",
                    "schedule.bolus={ times = [0.5], amount = 1e9, duration = \"2^-30\" }",
                    "species.drug={ diffusion = 0.3, source = \"(blood + bolus)*2*x\" }"
                );
                Assert.That(run["drug"], Is.EqualTo(total).Within(1e-8), $"{step}, order {order}");
            }
        });

    [Test]
    public void EventsKeepTheirOrder() => SharedJob.Run(2, static () =>
        {
            var run = new Experiment(
                Dish,
                "initial={ tumour = 1, a = 5 }",
                "species.a={}",
                "species.count={}",
                "time.end=20",
                "output.diagnostics_every=1",
                "schedule.swap={ times = [1], set = { tumour = \"a\", a = \"tumour\" } }",
                "schedule.more={ times = [1], amount = 3, set.a = \"a*amount + t\" }",
                "schedule.weekdays={ start = 2, every = 1, count = 7, days = [1, 2, 3, 4, 5] }",
                "schedule.weekdays.set.count=count + 1"
            );
            Assert.That((run.At(1, "tumour"), run.At(1, "a")), Is.EqualTo((1.0, 5.0)).Within(1e-12));
            Assert.That((run.At(2, "tumour"), run.At(2, "a")), Is.EqualTo((5.0, 4.0)).Within(1e-12));
            Assert.That(
                run.All("count")[2..13],
                Is.EqualTo(new double[] { 0, 1, 2, 3, 4, 5, 5, 5, 6, 7, 7 }).Within(1e-12)
            );
        });

    [Test]
    public void TablesOfDosesAreReadAsSaved() => SharedJob.Run(2, static () =>
        {
            using var sandbox = new Sandbox();
            string path = Team.Broadcast(sandbox["doses.csv"]);
            string[] With(string table)
            {
                Together.OnRoot(() => File.WriteAllText(path, table, Encoding.UTF8));
                return [$"schedule.a={{ file = '{path}', duration = 0.1 }}", "species.tumour.source=a"];
            }

            foreach (
                string table in new[] { "time,amount\n0.25,1.5\n0.5,2\n", "Amount;Time\r\n2;0,5\r\n;\r\n1,5;0,25\r\n" }
            )
            {
                Assert.That(new Experiment(Dish, With(table))["tumour"], Is.EqualTo(0.35).Within(1e-12));
            }

            IsRefused("expected a number of at least 0, found none", Dish, With("time,amount\n0.25,\n0.5,2\n"));
            IsRefused("amount", Dish, With("time,dose\n0.25,3\n"));
        });

    /// <summary>The cut runs through the coarse core of the tumour.</summary>
    [Test]
    public void SurgeryRefinesItsOwnEdge() => SharedJob.Run(2, static () =>
        {
            string[] settings =
            [
                "mesh.cells=[6,6]",
                "adapt.interface=0.04",
                "time={ step = 1e-6, end = 2e-6 }",
                "output={}",
            ];
            double whole = Accepted("phase-field-2d", settings)["volume"];
            double cut = Accepted(
                "phase-field-2d",
                [.. settings, "schedule.surgery={ times = [1e-6], set.tumour = \"tumour*(x^2 + y^2 > 0.09)\" }"]
            )["volume"];
            Assert.That(whole - cut, Is.EqualTo(Math.PI * 0.09 / 4).Within(4).Percent);
            Assert.That(
                Assert
                    .Throws<InputException>(() =>
                        Accepted("phase-field-2d", [.. settings, "schedule.a={ times = [0], set.phi = \"2*phi\" }"])
                    )
                    .Message,
                Does.Contain("expected a number from -1 to 1")
            );
        });

    /// <summary>Without adhesion a disc grows by R′ = Q − d R/2, where d is the mean of the death rate.</summary>
    [Test]
    public void ASharpInterfaceIsTreated() => SharedJob.Run(2, static () =>
        {
            string[] disc =
            [
                Trial.Shape("1 - sqrt(x^2 + y^2)"),
                "parameters.beta=0",
                "time={ step = 0.002, end = 0.3 }",
                "schedule.drug={ times = [0.1], duration = 0.1 }",
                "parameters.Q=1 - drug",
                "parameters.death=2 + 2*drug + 0*x",
            ];
            double radius = 1 - (1 - Math.Exp(-0.2)) * Math.Exp(-0.1);
            Assert.That(
                new Experiment(Trial.Unfitted, disc)["volume"],
                Is.EqualTo(Math.PI * radius * radius).Within(0.5).Percent
            );
            IsRefused("cannot take species", Trial.Unfitted, "species.drug={}");
            IsRefused("no field that a schedule can set", Trial.Unfitted, "schedule.a={ times = [0], set.tumour = 0 }");
            IsRefused("time.order: the sharp-interface model has no scheme of order 2", Trial.Unfitted, "time.order=2");
        });

    /// <summary>Nothing grows or flows, so the drug decays in each cell at that cell's rate.</summary>
    [Test]
    public void AMultiphaseTissueIsTreated() => SharedJob.Run(2, static () =>
        {
            string still = File.ReadAllText(Sandbox.Acceptance("slow/multiphase-disc"));
            string[] settings =
            [
                "mesh={ lower = [0, 0], upper = [1, 1], cells = [4, 4] }",
                "initial={ healthy = 0.25, tumour = 0.5, matrix = 0.25, drug = 1 }",
                "time={ step = 0.01, end = 1 }",
                "parameters.degree=1",
                "parameters.birth=[0, \"0*nutrient\"]",
                "parameters.death=[0, 0]",
                "parameters.drug_death=[0, 0]",
                "parameters.drug_uptake=0",
                "parameters.drug_decay=wash*(x > 0.5)*4*matrix",
                "schedule.wash={ times = [0.2], amount = 2, duration = 0.5 }",
                "schedule.cut={ times = [0.5], set = { tumour = \"tumour/5\", healthy = \"healthy + 0.8*tumour\" } }",
            ];
            var run = new Experiment(still, settings);
            Assert.That(run["drug"], Is.EqualTo((1 + Math.Exp(-1)) / 2).Within(1e-4));
            Assert.That(run["tumour"], Is.EqualTo(0.1).Within(1e-9));
            IsRefused("expected fractions that sum to 1", still, [.. settings, "schedule.cut.set.healthy=healthy"]);
        });
}
