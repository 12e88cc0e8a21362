using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Cli.Reports;
using ParallelTumour.Meshes;
using ParallelTumour.Tests.Images;
using ParallelTumour.Tests.Support;
using SkiaSharp;

namespace ParallelTumour.Tests.Commands;

public class ReportTests
{
    [Test]
    public void PicturesPutTheTumourWhereItIs()
    {
        // The scan's ball is cut through its centre, which falls on the pixel (312, 120) of 480 by 480.
        using var sandbox = new Sandbox();
        File.WriteAllBytes(sandbox["ball.nii"], new Scan().ToBytes());
        StoredRun results = Run(
            sandbox,
            2,
            "mesh={lower=[-0.3, -2.16667], upper=[1.7, -0.16667], cells=[36, 32]}",
            "time.end=0",
            "initial.tumour={image=\"ball.nii\", length_unit=30, slice=100}"
        );
        string page = Report(results.Folder);

        foreach (string outline in new[] { "edge", "scan" })
        {
            double[] at =
            [
                .. Regex
                    .Matches(Attribute(page, $"class=\"{outline}\" d"), "[0-9.]+")
                    .Select(number => double.Parse(number.Value)),
            ];
            double[] radii = [.. at.Chunk(2).Select(point => double.Hypot(point[0] - 312, point[1] - 120))];
            Assert.That(radii, Has.Length.GreaterThan(25).And.All.EqualTo(0.4 * 240).Within(7), outline);
        }

        using SKBitmap phi = Picture(page, "phi");
        using SKBitmap partition = Picture(page, "the partition at t = 0");
        Assert.That(phi.GetPixel(312, 120).Green, Is.GreaterThan(200), "the light end of the scale");
        Assert.That(phi.GetPixel(10, 470).Green, Is.LessThan(30), "the dark end");
        Assert.That(partition.Pixels.Distinct().Count(), Is.EqualTo(4), "two ranks, and their cells' edges");
        Assert.That(page, Does.Contain("<th>volume ((30 mm)&#178;)</th>"), "one row is a table");
    }

    [Test]
    public void WorksInABrowserByKeyboardAndOnAPhone()
    {
        using var sandbox = new Sandbox();
        StoredRun results = Run(
            sandbox,
            1,
            "mesh={lower=[-1, -1, -1], upper=[1, 1, 1], cells=[12, 12, 12]}",
            "parameters.proliferation=8",
            "parameters.epsilon=0.15",
            "parameters.beta=0.1",
            "time={step=0.01, end=0.06}",
            "output.every=0.02",
            "initial={tumour=\"0.5 - sqrt(x^2 + y^2 + z^2)\", nutrient=1}"
        );
        JsonNode summary = results.Summary;
        summary["units"] = JsonNode.Parse("""{"length": "mm", "time": "day"}""");
        summary["doses"] = JsonNode.Parse("""[{"schedule": "</i>", "times": [0.03], "amounts": [2], "duration": 0}]""");
        File.WriteAllText(Path.Combine(results.Folder, "summary.json"), summary.ToJsonString());
        Report(results.Folder);

        Finished browser = Shell.Run(
            "/usr/bin/python3",
            [Path.Combine(Shell.Root, "tests/report_in_browser.py"), results.Folder],
            environment: new() { ["LD_PRELOAD"] = "" }
        );
        Assert.That(browser.ExitCode, Is.Zero, browser.Errors);
    }

    [Test]
    public void ShowsASweepOfLinesSideBySideAndKeepsTextAsText()
    {
        using var sandbox = new Sandbox();
        string text = SmallCase.WithMesh("lower = [0]\nupper = [1]\ncells = [20]");
        Finished sweep = Shell.Run(
            Sandbox.Program,
            [
                "sweep",
                sandbox.Write("case.toml", text),
                "--vary",
                "initial.nutrient=0.25,x<2",
                "--output",
                sandbox["<b>&"],
            ]
        );
        Assert.That(sweep.ExitCode, Is.Zero, sweep.Errors);
        string page = Report(sandbox["<b>&"]);

        Assert.That(Regex.Count(page, "aria-label=\"nutrient along x\""), Is.EqualTo(2));
        Assert.That(Regex.Count(Figure(page, "nutrient against time"), "class=\"line\""), Is.EqualTo(2));
        Assert.That(page, Does.Contain("<h1>&lt;b&gt;&amp;</h1>").And.Contain("initial.nutrient = x&lt;2"));

        string member = Directory.GetDirectories(sandbox["<b>&"])[0];
        File.AppendAllText(Path.Combine(member, "case.toml"), "# </pre><script>alert(1)</script>");
        page = Report(member);
        Assert.That(page, Does.Contain("&lt;/pre&gt;&lt;script&gt;"));
        Assert.That(Regex.Count(page, "<script"), Is.EqualTo(1));
        Assert.That(Regex.Matches(page, "(src|href)=\"(?!data:|#)|url\\((?!#)|@import"), Is.Empty);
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
            Assert.That(Report(sandbox["live"]), Does.Contain("under way").And.Contain("aria-label=\"phi\""));
            Assert.That(run.HasExited, Is.False);
        }
        finally
        {
            run.Kill(entireProcessTree: true);
            run.WaitForExit();
        }
    }

    [Test]
    public void ShowsWhatIsLeftOfADamagedFolderAndNoRoundOff()
    {
        using var sandbox = new Sandbox();
        Shell.Run("cp", ["-r", Path.Combine(Shell.Root, "tests/fixtures/stored-v1/hele-shaw"), sandbox["out"]]);
        File.WriteAllText(
            sandbox["out/diagnostics.csv"],
            """
            step,time,none,some,flat,huge,tiny,volume,centroid_x
            0,0,NaN,1,1,1e308,1e-20,2,1e-17
            1,1,NaN,NaN,1.0000000000000002,-Infinity,2e-20,3,-4e-13
            2,2,Na
            """
        );
        Directory.Delete(sandbox["out/fields"], recursive: true);

        Finished finished = Shell.Run(Sandbox.Program, ["report", sandbox["out"]]);

        Assert.That(finished.ExitCode, Is.Zero);
        Assert.That(finished.Errors, Does.Match(@"^warning: .*solution\.xdmf is left out of the report: .*\.h5.*\n$"));
        string page = File.ReadAllText(sandbox["out/report.html"]);
        Assert.That(
            Regex.Matches(page, "\"(\\w+) against time").Select(match => match.Groups[1].Value),
            Is.EqualTo(new[] { "some", "huge", "tiny", "volume" })
        );
        Assert.That(page, Does.Contain("<th>flat</th><td>1</td>").And.Contain("<th>centroid_x</th><td>0</td>"));
    }

    [Test]
    public void ViewsOfASolidMapBothWays([Range(0, 2)] int normal)
    {
        var view = new View(new Extent(new Point(1, 2, 3), new Point(2, 4, 7)), normal, level: 1.5, longestSide: 480);
        Assert.That(view.CentreOf(7, 11)[normal], Is.EqualTo(1.5));
        Assert.That(
            (view.Project(view.CentreOf(7, 11)) - new System.Numerics.Vector2(7.5f, 11.5f)).Length(),
            Is.LessThan(1e-4)
        );
    }

    [Test]
    public void TicksAreDistinctAndSayWhereTheyAre()
    {
        var random = new Random(1);
        for (int trial = 0; trial < 2000; trial++)
        {
            double least = (random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-30, 30));
            Axis axis = Axis.Around("", [least, least + Math.Abs(least) * Math.Pow(10, 14 * random.NextDouble() - 11)]);
            (double Value, string Label)[] ticks = axis.Ticks(6);
            Assert.That(ticks, Has.Length.InRange(2, 7));
            foreach ((double value, string label) in ticks)
            {
                double said = axis.Fraction(double.Parse(label.Replace('−', '-')));
                Assert.That(said, Is.EqualTo(axis.Fraction(value)).Within(1e-3).And.InRange(-1e-3, 1.001));
            }
        }
    }

    [Test]
    public void RowsAreFoundAcrossWindows() => Ranks.Run(1, static () =>
        {
            using var sandbox = new Sandbox();
            double[] values = [.. Enumerable.Range(0, 600_000).Select(i => (double)i)];
            Interop.Hdf5.Hdf5Writer.Create(sandbox["t.h5"], file =>
                file.Write([("t", new Interop.Hdf5.Rows<double>(values, 2))])
            );
            long[] rows = [299_999, 0, 65_536, 65_535, 0, 200_000];
            var selection = new RowSelection(rows, 300_000);
            double[] read = selection.Read(new StoredTable(sandbox["t.h5"], "t", 300_000, 2));
            Assert.That(read, Has.Length.EqualTo(10));
            Assert.That(
                selection.Places.Select(place => read[2 * place + 1]),
                Is.EqualTo(rows.Select(row => 2 * row + 1))
            );
        });

    private static StoredRun Run(Sandbox sandbox, int ranks, params string[] overrides) =>
        sandbox.Run(ranks, sandbox.Write("case.toml", SmallCase.Text), overrides);

    private static string Report(string folder)
    {
        Finished finished = Shell.Run(Sandbox.Program, ["report", folder], environment: new() { ["DISPLAY"] = "" });
        Assert.That((finished.ExitCode, finished.Errors), Is.EqualTo((0, "")));
        return File.ReadAllText(Path.Combine(folder, "report.html"));
    }

    private static string Attribute(string markup, string name) =>
        Regex.Match(markup, $"{name}=\"([^\"]*)").Groups[1].Value;

    private static string Figure(string page, string description) =>
        Regex.Match(page, $"aria-label=\"{description}\".*?</svg>", RegexOptions.Singleline).Value;

    private static SKBitmap Picture(string page, string description) =>
        SKBitmap.Decode(Convert.FromBase64String(Attribute(Figure(page, description), "href").Split(',')[1]));
}
