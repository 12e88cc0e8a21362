using ParallelTumour.Interop.Mpi;
using ParallelTumour.Tests.Support;
using static ParallelTumour.Tests.Biology.Experiment;

namespace ParallelTumour.Tests.Biology;

/// <summary>Taxis, velocity and anisotropy, against exact and manufactured solutions.</summary>
public class TransportTests
{
    private const string Plane = """
        model = "reaction-diffusion"
        species.tumour = {}
        initial.tumour = "exact"
        integrals = { error = "(tumour - exact)^2", negative = "min(tumour, 0)" }
        time = { step = 0.04, end = 0.4, order = 2 }
        output = { every = 1, diagnostics_every = 1 }
        solver.tolerance = 1e-7

        """;

    private const string Fibres = "anisotropy = [[3, -1], [-1, 1]]";

    // Each has the exact solution, and the species. The blobs stay clear of the boundary of the unit disc. The wave has
    // its boundary values, and the source that makes it a solution.
    private static readonly Dictionary<string, (string Exact, string Species)> Terms = new()
    {
        ["velocity"] = (
            "exp(-((x + 0.1 - 0.5*t)^2 + (y - 0.2*t)^2)/(0.06 + 0.004*t))/(1 + t/15)",
            "diffusion = 0.001, velocity = [0.5, 0.2]"
        ),
        ["taxis"] = ("exp(-r2/(0.02 + 0.05*exp(-2*t)))/(0.02 + 0.05*exp(-2*t))", "diffusion = 0.01, taxis.r2 = -0.5"),
        ["anisotropy"] = (
            "exp(-((0.02 + 0.02*t)*x^2 + 0.04*t*x*y + (0.02 + 0.06*t)*y^2)/(2*det))/sqrt(det)",
            $"diffusion = 0.02, {Fibres}"
        ),
        ["wave under velocity"] = (
            "2 + sin(a)",
            "diffusion = 0.3, velocity = ['0.5 + y', '-x'], source = 'cos(a)*(2*y - x) + 1.5*sin(a)'"
        ),
        ["wave under growth"] = ("2 + sin(a)", "diffusion = 0.03, source = 'tumour - exact - cos(a) + 0.15*sin(a)'"),
        ["wave under taxis"] = (
            "2 + sin(a)",
            "diffusion = 0.3, taxis.r2 = 0.25, source = 'cos(a)*(x + y/2 - 1) + exact + 1.5*sin(a)'"
        ),
        ["wave under anisotropy"] = (
            "2 + sin(a)",
            $"diffusion = '0.3 + 0.1*x', {Fibres}, source = '4.5*(0.3 + 0.1*x)*sin(a) - 1.25*cos(a)'"
        ),
    };

    [Test]
    public void EachTermIsOfSecondOrder(
        [ValueSource(nameof(Names))] string term,
        [Values("box", "Gmsh")] string mesh
    ) =>
        SharedJob.Run(
            1,
            static (string name, string kind) =>
            {
                double Error(int level)
                {
                    var run = new Experiment(
                        Plane,
                        $"define={{ exact = '{Terms[name].Exact}', r2 = 'x^2 + y^2', a = '2*x + y - t' }}",
                        "define.det=(0.02 + 0.02*t)*(0.02 + 0.06*t) - (0.02*t)^2",
                        $"species.tumour={{ {Terms[name].Species} }}",
                        kind == "box"
                            ? "mesh={ lower = [-1, -1], upper = [1, 1], cells = [24, 24] }"
                            : $"mesh.file='{Shell.Root}/tests/fixtures/unit-disc.msh'",
                        name.StartsWith('w') ? "boundary.all.tumour=exact" : "boundary={}",
                        $"mesh.refine={level}",
                        $"time.step={Math.ScaleB(0.04, -level)}"
                    );
                    Assert.That(run["negative"], Is.Zero);
                    Assert.That(
                        name.StartsWith('w') ? [] : run.All("tumour"),
                        Is.All.EqualTo(run["tumour"]).Within(1e-8).Percent
                    );
                    return Math.Sqrt(run["error"]);
                }

                double order = Math.Log2(Error(1) / Error(2));
                SharedJob.Report.Add($"{name} on {kind}: order {order:F2}");
                Assert.That(order, Is.InRange(1.8, 2.4));
            },
            term,
            mesh
        );

    /// <summary>
    /// At rest, the density is in proportion to exp(χ g/D). Each step is far longer than it takes to settle.
    /// </summary>
    [TestCase("none", 1 / 4.0, "")]
    [TestCase("spherical", 3 / 4.0, "")]
    [TestCase("spherical", 3 / 4.0, "adapt.interface=0.01")]
    public void TaxisSettlesIntoBoltzmannsLaw(string symmetry, double meanSquare, string more) =>
        SharedJob.Run(
            2,
            static (string kind, double exact, string setting) =>
            {
                var run = new Experiment(
                    Dish,
                    $"mesh={{ lower = [0], upper = [3], cells = [{(setting == "" ? 300 : 10)}], symmetry = '{kind}' }}",
                    setting == "" ? "time.end=20" : setting,
                    "time={ step = 2, end = 20, order = 2 }",
                    "define.r2=x^2",
                    "species.tumour={ diffusion = 1, taxis.r2 = -2 }",
                    "initial.tumour=x < 1",
                    "integrals.moment=tumour*r2"
                );
                Assert.That(run["moment"] / run["tumour"], Is.EqualTo(exact).Within(0.1).Percent);
                Assert.That(run.All("tumour"), Is.All.EqualTo(run["tumour"]).Within(1e-8).Percent);
            },
            symmetry,
            meanSquare,
            more
        );

    /// <summary>
    /// Over a long step, the method of order 2 would carry a jump at the boundary past its own height.
    /// </summary>
    [Test]
    public void AStepThatDropsAnOrderSaysSo() => SharedJob.Run(1, static () =>
        {
            TestCases.Heard.Clear();
            var run = new Experiment(
                Dish,
                "mesh.cells=[100]",
                "time={ step = 2, end = 4, order = 2 }",
                "species.tumour.diffusion=1",
                "boundary.xmin.tumour=1"
            );

            Assert.That(run["tumour"], Is.InRange(0.95, 1));
            Assert.That(TestCases.Heard, Has.Some.Contain("one of order 1 took its place"));
        });

    /// <summary>Darcy's law for two clones is the porous medium equation, whose solution is Barenblatt's.</summary>
    [Test]
    public void CrossDiffusionIsStableAtALongStep() => SharedJob.Run(2, static () =>
        {
            var run = new Experiment(
                Dish.Replace("species.tumour = {}", ""),
                "define={ tumour = 'a + b', exact = 'max(0, 1 - x^2/(6*(1 + t)^(2/3)))/(1 + t)^(1/3)' }",
                "species={ a.taxis.tumour = -1, b.taxis.tumour = -1 }",
                "initial={ a = 'exact*(x < 1)', b = 'exact*(x >= 1)' }",
                "integrals.error=abs(tumour - exact)",
                "mesh={ lower = [0], upper = [5], cells = [100] }",
                "time={ step = 1, end = 2 }"
            );
            Assert.That(run["error"] / run["tumour"], Is.LessThan(3e-3));
        });

    /// <summary>In the plane, the second moment of a mass M changes at the rate 4 M (1 − M/8π).</summary>
    [Test]
    public void KellerSegelsMomentFallsAtItsExactRate() => SharedJob.Run(2, static () =>
        {
            Experiment run = KellerSegel(96, 0.04);
            double rate = 4 * (run["moment"] - run.At(0, "moment")) / 0.04;
            SharedJob.Report.Add($"the rate is {rate / (-24 * Math.PI):F4} of the exact one");
            Assert.That(rate, Is.EqualTo(-24 * Math.PI).Within(1).Percent);
            Assert.That(TestCases.Heard, Has.None.Contains("collapse"));
        });

    [Test]
    public void ACollapseIsNamed() => SharedJob.Run(2, static () =>
        {
            Experiment run = KellerSegel(24, 0.3);
            Assert.That(run.All("tumour"), Is.All.EqualTo(run["tumour"]).Within(1e-8).Percent);
            Assert.That(
                TestCases.Heard.Count(line => line.Contains("the equations collapse")),
                Is.EqualTo(Team.IsRoot ? 1 : 0)
            );
        });

    /// <summary>A stiff solve's error must not seed tumours far ahead, where they would have e^40 to grow.</summary>
    [Test]
    public void NothingAppearsAheadOfAStiffFront() => SharedJob.Run(2, static () =>
        {
            var run = new Experiment(
                Dish,
                "species.tumour={ diffusion = 1, source = 'tumour*(1 - tumour)' }",
                "initial.tumour=x < 2",
                "mesh={ lower = [0], upper = [200], cells = [4000] }",
                "time={ step = 0.1, end = 40, order = 2 }"
            );
            Assert.That(run["volume"], Is.EqualTo(2 * 40 - 1.5 * Math.Log(40)).Within(2));
        });

    /// <summary>A blob's second moments grow by 2 D t, and Aᵖ has the eigenvalues 4ᵖ, 1 and 1.</summary>
    [TestCase(0, 0)]
    [TestCase(1, 0.75)]
    [TestCase(2, 1.25)]
    public void ThePowerOfATensorSetsItsAnisotropy(double power, double offDiagonal) =>
        SharedJob.Run(
            2,
            static (double p, double exact) =>
            {
                var run = new Experiment(
                    Dish,
                    $"species.tumour={{ diffusion = 0.01, anisotropy_power = {p} }}",
                    "species.tumour.anisotropy=[[2.5, 0, 1.5], [0, 1, 0], [1.5, 0, 2.5]]",
                    "initial.tumour=exp(-12*(x^2 + y^2 + z^2))",
                    "integrals.tilt=tumour*x*z",
                    "mesh={ lower = [-1.2, -1.2, -1.2], upper = [1.2, 1.2, 1.2], cells = [20, 20, 20] }"
                );
                Assert.That(run["tilt"] / run["tumour"] / 0.02, Is.EqualTo(exact).Within(0.01));
            },
            power,
            offDiagonal
        );

    [TestCase("the matrix is not symmetric", "anisotropy = [[1, 0.5], [0, 1]]")]
    [TestCase("it has the eigenvalue -1", "anisotropy = [[1, 2], [2, 1]]")]
    [TestCase("is not positive semi-definite: at (1, ", "anisotropy = [[1, 0], [0, '0.9 - x']]")]
    [TestCase("expected 2 rows of 2", "anisotropy = [[1]]")]
    [TestCase("there is no map of tensors named", "anisotropy = 'dti'")]
    [TestCase("taxis.oxygn: unknown name \"oxygn\"", "taxis.oxygn = 1")]
    [TestCase("expected 2 components", "velocity = [1]")]
    public void BadInputIsNamed(string message, string key) =>
        SharedJob.Run(
            2,
            static (string text, string setting) =>
                IsRefused(
                    text,
                    Dish,
                    "mesh={ lower = [0, 0], upper = [1, 1], cells = [4, 4] }",
                    $"species.tumour={{ diffusion = 1, {setting} }}"
                ),
            message,
            key
        );

    private static IEnumerable<string> Names() => Terms.Keys;

    /// <summary>A quarter of a mass of 12π, with the signal of a point mass at the far sides.</summary>
    private static Experiment KellerSegel(int cells, double end) =>
        new(
            $$"""
            model = "reaction-diffusion"
            species.tumour = { diffusion = 1, taxis.signal = 1 }
            species.signal = { diffusion = 1, source = "tumour", quasi_static = true }
            boundary = { xmax.signal = "-3*log(x^2 + y^2)", ymax.signal = "-3*log(x^2 + y^2)" }
            initial.tumour = "37.5*exp(-(x^2 + y^2)/0.32)"
            integrals.moment = "tumour*(x^2 + y^2)"
            mesh = { lower = [0, 0], upper = [2.4, 2.4], cells = [{{cells}}, {{cells}}] }
            time = { step = 0.004, end = {{end}}, order = 2 }
            """
        );
}
