using System.Text.RegularExpressions;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests;

/// <summary>The code that the manual shows is compiled in tests/OutsideModels/, and gives exact solutions.</summary>
[FixtureLifeCycle(LifeCycle.InstancePerTestCase)]
public sealed class ManualTests : IDisposable
{
    private const string ModelPage = "docs/writing-a-model.md";

    // The manual's front, which starts at x = 1.
    private const string Front = "1/(1 + exp((x - 1 - sqrt(2)*0.05*4*0.3*t)/(sqrt(2)*0.05)))";
    private static readonly double Width = Math.Sqrt(2) * 0.05;
    private static readonly double Speed = Width * 4 * (0.5 - 0.2);

    private readonly Sandbox sandbox = new();

    private static IEnumerable<string> Pages =>
        Directory
            .GetFiles(Path.Combine(Shell.Root, "docs"), "*.md", SearchOption.AllDirectories)
            .Select(path => Path.GetRelativePath(Shell.Root, path))
            .Append("README.md")
            .Order();

    public void Dispose() => sandbox.Dispose();

    [TestCase(ModelPage, 0, "Allee.cs")]
    [TestCase(ModelPage, 1, "Allee.cs")]
    [TestCase(ModelPage, 2, "Drift.cs")]
    [TestCase("docs/library.md", 1, "Therapy.cs")]
    public void APagesCodeIsThatWhichIsCompiled(string page, int block, string file)
    {
        static string Unindented(string code) => Regex.Replace(code, "^ +", "", RegexOptions.Multiline);
        string source = File.ReadAllText(Path.Combine(Shell.Root, "tests/OutsideModels", file));

        Assert.That(Unindented(source), Does.Contain(Unindented(Blocks(page, "csharp")[block])));
    }

    [Test]
    public void TheWorkedModelsFrontHasItsExactSpeed()
    {
        StoredRun results = RunWorkedModel();

        Assert.That((results.At(10, "volume") - 1) / 10, Is.EqualTo(Speed).Within(0.1).Percent);
        Assert.That(results["cells"].Distinct().Count(), Is.GreaterThan(1), "the mesh follows the front");
        Assert.That(results.Process.Errors, Is.Empty);
    }

    /// <summary>The front leaves through xmax, where u′ = −u (1 − u)/width and the diffusion is 0.01.</summary>
    [TestCase($"{{ density = '{Front}' }}")]
    [TestCase($"{{ density = '{Front}*(1 - 0.01/2*(1 - {Front})/(sqrt(2)*0.05))', permeability = 2 }}")]
    public void TheWorkedModelObeysItsBoundary(string condition)
    {
        StoredRun results = RunWorkedModel("mesh.upper=[1.2]", "time.end=2.5", $"boundary.xmax={condition}");

        double Primitive(double x) => -Width * Math.Log(1 + Math.Exp((1 + 2.5 * Speed - x) / Width));
        Assert.That(results["mass"][^1], Is.EqualTo(Primitive(1.2) - Primitive(0)).Within(1e-4));
    }

    /// <summary>The mean moves by w t = 2, and the variance grows from 0.5 by 2 D t = 0.4.</summary>
    [Test]
    public void AnOutsideModelDriftsAndSpreadsExactly()
    {
        StoredRun results = RunOutside(
            """
            model = "drift"
            mesh = { lower = [-8], upper = [10], cells = [360] }
            time = { step = 0.5, end = 2 }
            integrals = { mass = "density", mean = "density*x", variance = "density*(x - 2)^2" }
            """
        );

        double mass = results["mass"][0];
        Assert.That(results["mass"][^1], Is.EqualTo(mass).Within(1e-12));
        Assert.That(results["mean"][^1] / mass, Is.EqualTo(2).Within(1e-6));
        Assert.That(results["variance"][^1] / mass, Is.EqualTo(0.9).Within(1e-6));
    }

    [Test]
    public void TheLiveRunTreatsWheneverTheBurdenIsHigh()
    {
        sandbox.Write(
            "case.toml",
            """
            model = "reaction-diffusion"
            species.tumour.source = 0.15
            mesh = { lower = [0], upper = [1], cells = [8] }
            time = { step = 0.5, end = 1 }
            """
        );
        Finished run = Shell.Run("mpiexec", ["-n", "2", Shell.Built("OutsideModels"), "therapy"], sandbox.Folder);

        Assert.That(run.ExitCode, Is.Zero, run.Errors);
        Assert.That(run.Output, Does.Contain("day 4: 0.600\nday 5: 0.210\n").And.Contain("day 10: 0.501"));
    }

    [TestCaseSource(nameof(Pages))]
    public void EveryLinkLeadsToAFileAndAHeading(string page)
    {
        string path = Path.Combine(Shell.Root, page);
        IEnumerable<string> broken =
            from link in Regex.Matches(File.ReadAllText(path), @"\]\(([^):#]*)(?:#([^)]+))?\)")
            let file = link.Groups[1].Value
            let target = file == "" ? path : Path.Combine(Path.GetDirectoryName(path), file)
            where !Path.Exists(target) || (link.Groups[2].Success && !Anchors(target).Contains(link.Groups[2].Value))
            select link.Value;

        Assert.That(broken, Is.Empty);
    }

    private static IEnumerable<string> Anchors(string path) =>
        Regex
            .Matches(File.ReadAllText(path), "^#+ (.*)", RegexOptions.Multiline)
            .Select(heading => Regex.Replace(heading.Groups[1].Value, @"[^\w -]", "").Replace(' ', '-'))
            .Select(anchor => anchor.ToLowerInvariant());

    private static string[] Blocks(string page, string language) =>
        [
            .. Regex
                .Matches(File.ReadAllText(Path.Combine(Shell.Root, page)), $"(?s)```{language}\n(.*?)```")
                .Select(block => block.Groups[1].Value),
        ];

    private StoredRun RunWorkedModel(params string[] overrides) => RunOutside(Blocks(ModelPage, "toml")[0], overrides);

    private StoredRun RunOutside(string text, params string[] overrides)
    {
        string[] command =
        [
            Shell.Built("OutsideModels"),
            "run",
            sandbox.Write("case.toml", text),
            .. overrides.SelectMany(assignment => new[] { "--set", assignment }),
        ];
        Finished run = Shell.Run("mpiexec", ["-n", "2", .. command], sandbox.Folder);
        Assert.That(run.ExitCode, Is.Zero, run.Errors);
        return new StoredRun(sandbox["results/case"], run);
    }
}
