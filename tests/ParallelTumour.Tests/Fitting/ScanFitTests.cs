using System.Runtime.InteropServices;
using ParallelTumour.Fitting;
using ParallelTumour.Fitting.Scans;
using ParallelTumour.Images;
using ParallelTumour.Images.Formats;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Tests.Benchmarks;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Fitting;

/// <summary>Fits to scans of a Gaussian that spreads and grows, which is an exact solution.</summary>
public class ScanFitTests
{
    private const double Spread = 0.5;
    private const double Growth = 0.08;
    private const int Side = 80;

    private const string Clones = """
        species = { first = { diffusion = "spread", source = "growth*first" } }
        species.second = { diffusion = "spread", source = "growth*second" }
        initial = { first = "exp(-x^2 - y^2)", second = "exp(-x^2)/100" }
        define.tumour = "first + second"
        """;

    private const string Case = """
        model = "reaction-diffusion"
        constants = { spread = 0.5, growth = 0.08, x0 = 0, age = 14, level = 0.3 }
        species.tumour = { diffusion = "spread", source = "growth*tumour" }
        parameters.threshold = 0.2
        mesh = { lower = [-20, -20], upper = [20, 20], cells = [40, 40] }
        initial.tumour = "0.5*exp(-((x - x0)^2 + y^2)/20)"
        time = { step = 2, end = 20, order = 2 }
        fit.starts = 1

        """;

    [Test]
    public void AScansTimeIsFound() => Ranks.Run(1, () =>
        {
            FitResult result = Fit(
                "fit.vary.constants.age = [5, 40]",
                """fit.scans = [{ time = "age", image = "outline-20-0.nii" }]"""
            );
            Assert.That(result.Estimates[0].Value, Is.EqualTo(20).Within(2).Percent);
            Assert.That(result.Forecast.Scans[0].Time, Is.EqualTo(result.Estimates[0].Value));
            Assert.That(result.Warnings, Is.Empty);
        });

    [TestCase("constants.level", ", above = \"level\"")]
    [TestCase("parameters.threshold", "")]
    public void AScansLevelIsFound(string key, string above) =>
        Ranks.Run(
            1,
            (string key, string above) =>
            {
                FitResult result = Fit(
                    "parameters.threshold = 0.35",
                    $"fit.vary.{key} = [0.05, 0.6]",
                    $$"""fit.scans = [{ time = 20, image = "outline-20-0.nii"{{above}} }]"""
                );
                Assert.That(result.Estimates[0].Value, Is.EqualTo(0.2).Within(3).Percent);
            },
            key,
            above
        );

    [Test]
    public void AScanMayShowADefinition() => Ranks.Run(1, () =>
        {
            FitResult result = Fit(
                "define.signal = \"level*tumour\"",
                "fit.vary.constants.level = [0.1, 5]",
                """fit.scans = [{ time = 20, density = "density-20-0.nii", field = "signal" }]"""
            );
            Assert.That(result.Estimates[0].Value, Is.EqualTo(1).Within(1).Percent);
        });

    [Test]
    public void OneDensityGivesSpreadAndGrowth() => Ranks.Run(1, () =>
        {
            FitResult result = Fit(
                "constants.spread = 0.2",
                "constants.growth = 0.03",
                "fit.vary.constants = { spread = [0.05, 2], growth = [0.01, 0.3] }",
                """fit.scans = [{ time = 20, density = "density-20-0.nii" }]"""
            );
            Assert.That(
                result.Estimates.Select(found => found.Value),
                Is.EqualTo(new[] { Spread, Growth }).Within(3).Percent
            );
        });

    /// <summary>The tumour is not where the case starts it, and only the scans know.</summary>
    [TestCase("density = \"density", "", 1)]
    [TestCase("image = \"outline", "", 2)]
    [TestCase("image = \"outline", "adapt = { interface = 1, inside = 1 }\nmesh.cells = [10, 10]", 2)]
    [TestCase("density = \"density", Clones, 1)]
    public void AForecastStartsFromTheLatestScan(string kind, string mesh, int ranks) =>
        Ranks.Run(
            ranks,
            (string kind, string mesh) =>
            {
                FitResult result = Fit([
                    .. mesh.Split('\n', StringSplitOptions.RemoveEmptyEntries),
                    "constants.growth = 0.05",
                    "fit.restart = true",
                    "fit.ranks_per_run = 2",
                    "fit.vary.constants.growth = [0.01, 0.3]",
                    $$"""fit.scans = [{ time = 0, {{kind}}-0-5.nii" }, { time = 10, {{kind}}-10-5.nii" }, """
                        + $$"""{ time = 20, {{kind}}-20-5.nii", train = false }]""",
                ]);
                if (Team.IsRoot)
                {
                    ScanMatch forecast = result.Forecast.Scans[2];
                    double Area(double time) => (20 + 4 * Spread * time) * Math.Log(Exact(time, 0) / 0.2);
                    Assert.That(result.Estimates[0].Value, Is.EqualTo(Growth).Within(8).Percent);
                    Assert.That(forecast.Dice, Is.GreaterThan(0.95));
                    Assert.That(forecast.DiceUnchanged, Is.EqualTo(2 * Area(10) / (Area(10) + Area(20))).Within(0.015));
                }
            },
            kind,
            mesh
        );

    [Test]
    public void AForecastThatNoChangeBeatsIsCalledSo() => Ranks.Run(1, () =>
        {
            FitResult result = Fit(
                "fit.vary.constants.growth = [0.01, 0.3]",
                """fit.scans = [{ time = 10, image = "outline-10-0.nii" }, """
                    + """{ time = 20, image = "outline-10-0.nii", train = false }]"""
            );
            Assert.That(result.Warnings, Has.One.Contains("does not beat the 1.000 of no change"));
        });

    [Test]
    public void AnOriginOutsideTheOrganIsCalledSo() => Ranks.Run(1, () =>
        {
            string[] Warnings(string lower) =>
                Fit(
                    $"mesh.lower = [{lower}, -20]",
                    "fit.vary.constants.growth = [0.01, 0.3]",
                    """fit.scans = [{ time = 10, image = "outline-10-5.nii" }]"""
                ).Warnings;
            Assert.That(Warnings("1"), Has.One.Contains("origin, (0, 0, 0), lies outside the organ"));
            Assert.That(Warnings("-1"), Has.None.Contains("origin"));
        });

    [Test]
    public void TheBestRunHasAMapOfProbabilityAndGivesATarget()
    {
        using var sandbox = new Sandbox();
        WriteScans(sandbox);
        sandbox.Write(
            "case.toml",
            Case + "fit.vary.constants.growth = [0.01, 0.3]\nfit.scans = [{ time = 10, image = \"outline-10-0.nii\" }]"
        );
        Finished fitted = sandbox.Tumour(2, "fit", "case.toml", "--output", "out");
        Assert.That(fitted.ExitCode, Is.Zero, fitted.Errors);
        double Area(params string[] options)
        {
            string[] words = ["export", "out/run", "--like", "outline-10-0.nii", "--output", "mask.nii", .. options];
            Finished exported = Shell.Run(Sandbox.Program, words, sandbox.Folder);
            Assert.That(exported.ExitCode, Is.Zero, exported.Errors);
            return Segmentation.Read(ImageFile.Open(sandbox["mask.nii"]), []).Volume;
        }

        double exact = Math.PI * 60 * Math.Log(Exact(20, 0) / 0.2);
        Assert.That(Area("--field", "probability", "--above", "0.5"), Is.EqualTo(exact).Within(4).Percent);
        Assert.That(Area("--field", "probability", "--above", "0.025"), Is.InRange(exact, 1.3 * exact));
        double radius = Math.Sqrt(40 * Math.Log(Exact(10, 0) / 0.2));
        Assert.That(
            Area("--time", "10", "--margin", "6", "--include", "outline-10-0.nii"),
            Is.EqualTo(Math.PI * Math.Pow(radius + 6, 2)).Within(5).Percent
        );
    }

    private static double Exact(double time, double radius) =>
        0.5 * 20 / (20 + 4 * Spread * time) * Math.Exp(Growth * time - radius * radius / (20 + 4 * Spread * time));

    /// <summary>Collective.</summary>
    private static FitResult Fit(params string[] overrides)
    {
        using var sandbox = new Sandbox();
        WriteScans(sandbox);
        string path = Team.Broadcast(sandbox.Write("case.toml", Case));
        return Fits.Run(TestCases.Request(path, overrides));
    }

    /// <summary>KIND-TIME-X.nii, with pixels of 0.5 mm.</summary>
    private static void WriteScans(Sandbox sandbox)
    {
        var lattice = new Lattice(
            [Side, Side, 1],
            Geometry.Upright(0.5, 0.5, 1) with
            {
                Origin = new Point(-19.75, -19.75),
            }
        );
        foreach (var (time, x) in from time in new[] { 0, 10, 20 } from x in new[] { 0, 5 } select (time, x))
        {
            float[] values =
            [
                .. Enumerable
                    .Range(0, Side * Side)
                    .Select(at =>
                        (float)Exact(time, (lattice.ToWorld.At(at % Side, at / Side, 0) - new Point(x)).Length)
                    ),
            ];
            foreach (bool isMask in new[] { false, true })
            {
                using Stream file = File.Create(sandbox[$"{(isMask ? "outline" : "density")}-{time}-{x}.nii"]);
                using Stream voxels = ImageWriter.Nifti(file, lattice, 3, isMask, packed: false);
                voxels.Write(
                    isMask
                        ? Array.ConvertAll(values, value => (byte)(value > 0.2 ? 1 : 0))
                        : MemoryMarshal.AsBytes(values.AsSpan())
                );
            }
        }
    }
}
