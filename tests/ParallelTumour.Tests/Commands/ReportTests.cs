using System.Text.RegularExpressions;
using ParallelTumour.Cli.Reports;
using ParallelTumour.Meshes;
using ParallelTumour.Tests.Support;
using SkiaSharp;

namespace ParallelTumour.Tests.Commands;

public class ReportTests
{
    [TestCase(2)]
    [TestCase(3)]
    public void PicturesPutTheTumourWhereItIs(int dimension)
    {
        // A ball of radius 0.4 at x = 0.3, y = 0.5, whose centre falls on the pixel (312, 120) of 480 by 480.
        // With the most cells along x, the border between the ranks crosses the slice.
        using var sandbox = new Sandbox();
        string Each(int value) => $"[{string.Join(',', Enumerable.Repeat(value, dimension))}]";
        StoredRun results = Run(
            sandbox,
            2,
            $"mesh.lower={Each(-1)}",
            $"mesh.upper={Each(1)}",
            $"mesh.cells=[18,{Each(16)[4..]}",
            "time.end=0",
            "initial.tumour=0.4 - sqrt((x - 0.3)^2 + (y - 0.5)^2 + z^2)"
        );
        string page = Report(results);

        using SKBitmap outline = Picture(page, "the outline over time");
        using SKBitmap phi = Picture(page, "phi at t = 0");
        using SKBitmap partition = Picture(page, "the partition at t = 0");
        double[] radii =
        [
            .. outline
                .Pixels.Index()
                .Where(pixel => pixel.Item.Green < 128)
                .Select(pixel => double.Hypot(pixel.Index % 480 - 311.5, pixel.Index / 480 - 119.5)),
        ];
        Assert.That(radii, Has.Length.GreaterThan(600).And.All.EqualTo(0.4 * 240).Within(5));
        Assert.That(phi.GetPixel(312, 120).Green, Is.GreaterThan(200), "the light end of the scale");
        Assert.That(phi.GetPixel(10, 470).Green, Is.LessThan(30), "the dark end");
        Assert.That(
            partition.Pixels.Distinct(),
            Is.EquivalentTo(
                new[] { Pictures.Category(0), Pictures.Category(1) }.SelectMany(colour =>
                    new[] { colour, Pictures.Darken(colour) }
                )
            )
        );
        Assert.That(Regex.Count(page, "alt=\"phi at"), Is.EqualTo(dimension == 3 ? 3 : 1));
        Assert.That(page, Does.Contain("<th>volume</th>"), "one row is a table");
    }

    [Test]
    public void ServesALineAndKeepsTextAsText()
    {
        using var sandbox = new Sandbox();
        StoredRun results = Run(sandbox, 1, "mesh.lower=[0]", "mesh.upper=[1]", "mesh.cells=[20]");
        Directory.Move(results.Folder, sandbox["<b>&"]);
        File.AppendAllText(sandbox["<b>&/case.toml"], "# </pre><script>alert(1)</script>");
        string page = Report(new StoredRun(sandbox["<b>&"]));

        Assert.That(
            page,
            Does.Contain("alt=\"nutrient along x\"")
                .And.Contain("alt=\"energy against time\"")
                .And.Contain("<h1>&lt;b&gt;&amp;</h1>")
        );
        Assert.That(page, Does.Contain("&lt;/pre&gt;&lt;script&gt;").And.Not.Contain("<script"));
        Assert.That(Regex.Matches(page, "(src|href)=\"(?!data:)|url\\(|@import"), Is.Empty);
    }

    [Test]
    public void ServesARunInProgress()
    {
        using var sandbox = new Sandbox();
        string[] arguments =
        [
            "run",
            sandbox.Write("case.toml", SmallCase.Text),
            "--output",
            sandbox["live"],
            "--set",
            "time.end=1e5",
            "--set",
            "output.every=1",
        ];
        using var run = Shell.Start("nice", ["mpiexec", "-n", "1", Sandbox.Program, .. arguments]);
        try
        {
            Assert.That(
                SpinWait.SpinUntil(
                    () => run.HasExited || File.Exists(sandbox["live/solution.xdmf"]),
                    TimeSpan.FromMinutes(3)
                )
            );
            Assert.That(
                Report(new StoredRun(sandbox["live"])),
                Does.Contain("under way").And.Contain("alt=\"phi at t = 0\"")
            );
            Assert.That(run.HasExited, Is.False);
        }
        finally
        {
            run.Kill(entireProcessTree: true);
            run.WaitForExit();
        }
    }

    [Test]
    public void ShowsWhatIsLeftOfADamagedFolder()
    {
        using var sandbox = new Sandbox();
        StoredRun results = Run(sandbox, 1);
        File.WriteAllText(
            Path.Combine(results.Folder, "diagnostics.csv"),
            "step,time,none,some,flat,huge\n0,0,NaN,1,1,1e308\n1,1,NaN,NaN,1.0000000000000002,-Infinity\n2,2,Na"
        );
        Directory.Delete(Path.Combine(results.Folder, "fields"), recursive: true);

        Finished finished = Shell.Run(Sandbox.Program, ["report", results.Folder]);

        Assert.That(finished.ExitCode, Is.Zero);
        Assert.That(
            finished.Errors,
            Does.Match(@"^warning: .*solution\.xdmf is left out of the report: .*000000\.h5.*\n$")
        );
        Assert.That(
            Regex.Count(File.ReadAllText(Path.Combine(results.Folder, "report.html")), "against time"),
            Is.EqualTo(4)
        );
    }

    [Test]
    public void ViewsOfASolidMapBothWays([Range(0, 2)] int normal)
    {
        var view = new View(new Extent(new Point(1, 2, 3), new Point(2, 4, 7)), normal, level: 1.5);
        Assert.That(view.CentreOf(7, 11)[normal], Is.EqualTo(1.5));
        Assert.That(SKPoint.Distance(view.Project(view.CentreOf(7, 11)), new SKPoint(7.5f, 11.5f)), Is.LessThan(1e-4));
    }

    private static StoredRun Run(Sandbox sandbox, int ranks, params string[] overrides) =>
        sandbox.Run(ranks, sandbox.Write("case.toml", SmallCase.Text), overrides);

    private static string Report(StoredRun results)
    {
        Finished finished = Shell.Run(
            Sandbox.Program,
            ["report", results.Folder],
            environment: new() { ["DISPLAY"] = "" }
        );
        Assert.That((finished.ExitCode, finished.Errors), Is.EqualTo((0, "")));
        return File.ReadAllText(Path.Combine(results.Folder, "report.html"));
    }

    private static SKBitmap Picture(string page, string description) =>
        SKBitmap.Decode(
            Convert.FromBase64String(
                Regex.Match(page, $"alt=\"{description}\" src=\"data:image/png;base64,([^\"]*)").Groups[1].Value
            )
        );
}
