using System.Text.RegularExpressions;
using ParallelTumour.Images;
using ParallelTumour.Meshes;
using ParallelTumour.Tests.Benchmarks;
using ParallelTumour.Tests.Images;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Commands;

/// <summary>Each kind of page, which tests/pages_in_browser.py reads in a real browser as narrow as a phone.</summary>
public class ReportPageTests
{
    private const string Comment = "# A <b>small</b> case,\n# on two lines.\n";

    private const string Line = """
        model = "reaction-diffusion"
        species.tumour = { diffusion = 0.001, source = "0.3*tumour*(1 - tumour)", decay = "drug" }
        schedule.drug = { times = [1], duration = 2 }
        mesh = { lower = [0], upper = [1], cells = [40], mirrors = ["xmax"] }
        initial.tumour = "x^2"
        time = { step = 0.25, end = 10 }
        output = { every = 5, diagnostics_every = 1 }
        """;

    /// <summary>Voxels of 1 mm that cover the cube from 0 to 40 mm.</summary>
    private static readonly Scan Cube = new()
    {
        Type = 16,
        Size = [40, 40, 40],
        ToWorld = new AffineMap(new Point(0.5, 0.5, 0.5), new Point(1), new Point(0, 1), new Point(0, 0, 1)),
    };

    [Test]
    public void ATreatedTumour()
    {
        using var sandbox = new Sandbox();
        File.WriteAllBytes(sandbox["dose.nii"], (Cube with { Content = at => at.X }).ToBytes());
        const string Treated = """
            model = "reaction-diffusion"
            units = { length = "mm", time = "day" }
            parameters.threshold = 0.3
            maps.dose = { image = "dose.nii", slice = 20 }
            species.tumour = { source = "0.1*tumour*(1 - tumour)" }
            species.drug = { source = "blood + 0.001*(t < 3)", decay = 2 }
            schedule.surgery = { times = [2], set = { tumour = "0.01" } }
            schedule.radiation = { times = [3, 4, 5, 6], amount = 2, set = { tumour = "tumour*exp(-dose/100)" } }
            schedule.blood = { times = [3, 4, 5, 6], duration = 0.5 }
            events.cleared = { when = "volume < 1" }
            mesh = { lower = [0, 0], upper = [40, 40], cells = [16, 16] }
            initial.tumour = "0.9*exp(-((x - 10)^2 + (y - 30)^2)/40)"
            time = { step = 0.1, end = 10 }
            output = { every = 2, diagnostics_every = 0.5, times = [2.1] }
            """;
        Read("run", Reported(sandbox.Run(1, sandbox.Write("case.toml", Comment + Treated)).Folder));
    }

    [Test]
    public void AnOctantOfTwoBalls()
    {
        using var sandbox = new Sandbox();
        const string Octant = """
            model = "reaction-diffusion"
            species.tumour = { source = "0.01*tumour" }
            mesh = { lower = [0, -1, 0], upper = [2, 0, 1], cells = [20, 10, 10], mirrors = ["xmin", "ymax", "zmin"] }
            initial.tumour = "0.5 + 0.5*tanh(8*(0.5 - sqrt((x - 1)^2 + y^2 + z^2)))"
            time = { step = 1, end = 1 }
            """;
        Read("solid", Reported(sandbox.Run(1, sandbox.Write("case.toml", Comment + Octant)).Folder));
    }

    [Test]
    public void AProfile()
    {
        using var sandbox = new Sandbox();
        Read("line", Reported(sandbox.Run(1, sandbox.Write("case.toml", Comment + Line)).Folder));
    }

    [Test]
    public void OfTooManySnapshotsThoseAroundASurgeryAreShown()
    {
        using var sandbox = new Sandbox();
        StoredRun results = sandbox.Run(
            1,
            sandbox.Write("case.toml", Line),
            "schedule.surgery={times=[3.3], set={tumour='tumour/2'}}",
            "time.step=0.1",
            "output.every=0.1"
        );
        string page = File.ReadAllText(Path.Combine(Reported(results.Folder), "report.html"));
        Assert.That(page, Does.Match("of 101 snapshots are shown"));
        Assert.That(page, Does.Contain("before surgery\">t = 3.3<").And.Contain("after surgery\">t = 3.4<"));
    }

    [Test]
    public void ACaseWithoutAMeshIsScrubbedByItsRows()
    {
        using var sandbox = new Sandbox();
        const string Dish = """
            model = "reaction-diffusion"
            species.tumour = { source = "0.5*tumour" }
            events.doubled = { when = "tumour > 2" }
            events.never = { when = "tumour < 0" }
            initial.tumour = 1
            time = { step = 0.5, end = 4 }
            """;
        string folder = sandbox.Run(1, sandbox.Write("case.toml", Dish)).Folder;
        string page = File.ReadAllText(Path.Combine(Reported(folder), "report.html"));
        Assert.That(page, Does.Contain(">t = 3.5</data>").And.Not.Contain("<h2>Fields").And.Not.Contain("centroid"));
        Assert.That(page, Does.Contain("<th>doubled</th><td>first at t = 1.38"), "the logarithm of 4");
        Assert.That(page, Does.Contain("<th>never</th><td>has not happened"));
    }

    [Test]
    public void ASweep()
    {
        using var sandbox = new Sandbox();
        string path = sandbox.Write("case.toml", Comment + Line);
        Succeed("sweep", path, "--vary", "schedule.drug.times=[1],[4]", "--output", sandbox["out"]);
        Read("sweep", Reported(sandbox["out"]));
    }

    [Test]
    public void AFitToATable()
    {
        using var sandbox = new Sandbox();
        IEnumerable<string> rows = Enumerable
            .Range(0, 8)
            .Select(day => $"{24 * day},{Fits.Logistic(day) + 9 * Math.Sin(7 * day)}\n");
        sandbox.Write("data.csv", "Time (h),N (cells)\n" + string.Concat(rows));
        string text = File.ReadAllText(Fits.Case);
        string path = sandbox.Write("case.toml", Comment + text[text.IndexOf('\n')..].Replace("Hour/", "Time/"));
        Succeed("fit", path, "--output", sandbox["out"]);
        Read("fit", sandbox["out"]);
    }

    [Test]
    public void AFitToAScan()
    {
        using var sandbox = new Sandbox();
        Scan disc = Cube with { Size = [40, 40, 1], Content = at => double.Hypot(at.X - 20, at.Y - 20) < 10 ? 1 : 0 };
        File.WriteAllBytes(sandbox["disc.nii"], disc.ToBytes());
        const string Growing = """
            model = "reaction-diffusion"
            units.length = "mm"
            constants.growth = 0.5
            species.tumour = { source = "growth*tumour" }
            mesh = { lower = [0, 0], upper = [40, 40], cells = [20, 20] }
            initial.tumour = "exp(-((x - 20)^2 + (y - 20)^2)/60)"
            time = { step = 0.5, end = 1 }
            fit.vary = { "constants.growth" = [0.1, 3] }
            fit.scans = [{ time = 1, image = "disc.nii", label = 1 }]
            """;
        Succeed("fit", sandbox.Write("case.toml", Comment + Growing), "--output", sandbox["out"]);
        Read("scan-fit", sandbox["out"]);
    }

    [TestCase("mrtrix", 0, 0.1)]
    [TestCase("fsl", 0.5, 1)]
    public void SticksFollowFibresThatRunInCirclesOnlyInTheRightConvention(string convention, double least, double most)
    {
        using var sandbox = new Sandbox();
        static double[] Circling(Point at)
        {
            (double y, double x) = Math.SinCos(Math.Atan2(at.Y - 20, at.X - 20) + Math.PI / 2);
            return [0.2 + x * x, 0.2 + y * y, 0.2, x * y, 0, 0];
        }

        File.WriteAllBytes(sandbox["dti.nii"], (Cube with { Size = [40, 40, 3, 6], Volumes = Circling }).ToBytes());
        const string Square = """
            model = "reaction-diffusion"
            maps.dti = { image = "dti.nii", slice = 1.5 }
            species.tumour = { diffusion = 1, anisotropy = "dti" }
            mesh = { lower = [0, 0], upper = [40, 40], cells = [4, 4] }
            initial.tumour = "x/40"
            time = { step = 1, end = 0 }
            """;
        string folder = sandbox.Run(1, sandbox.Write("case.toml", Square), $"maps.dti.convention={convention}").Folder;
        string page = File.ReadAllText(Path.Combine(Reported(folder), "report.html"));

        // The cosine of each stick's angle with the radius, in a picture of 480 pixels.
        double[] cosines =
        [
            .. from stick in Regex.Matches(page, @"M([-\d.]+) ([-\d.]+)l([-\d.]+) ([-\d.]+)")
            let numbers = stick.Groups.Values.Skip(1).Select(number => double.Parse(number.Value)).ToArray()
            let along = new Point(numbers[2], numbers[3])
            let radius = new Point(numbers[0] - 240, numbers[1] - 240) + along / 2
            where along.Length > 1
            select Math.Abs(along.Dot(radius)) / along.Length / radius.Length,
        ];
        Assert.That(cosines, Has.Length.GreaterThan(1000));
        Assert.That(cosines.Average(), Is.InRange(least, most));
    }

    private static void Succeed(params string[] arguments)
    {
        Finished finished = Shell.Run(Sandbox.Program, arguments);
        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
    }

    private static string Reported(string folder)
    {
        Finished finished = Shell.Run(Sandbox.Program, ["report", folder]);
        Assert.That((finished.ExitCode, finished.Errors), Is.EqualTo((0, "")));
        return folder;
    }

    private static void Read(string kind, string folder)
    {
        Finished browser = Shell.Run(
            "/usr/bin/python3",
            [Path.Combine(Shell.Root, "tests/pages_in_browser.py"), kind, folder],
            environment: new() { ["LD_PRELOAD"] = "" }
        );
        Assert.That(browser.ExitCode, Is.Zero, browser.Errors);
    }
}
