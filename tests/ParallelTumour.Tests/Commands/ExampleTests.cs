using System.Text.RegularExpressions;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Commands;

public class ExampleTests
{
    private static IEnumerable<string> Names =>
        Directory
            .GetFiles(Path.Combine(Shell.Root, "jobs"), "*.toml", SearchOption.AllDirectories)
            .Select(path => Path.ChangeExtension(Path.GetRelativePath(Path.Combine(Shell.Root, "jobs"), path), null))
            .Order();

    [TestCaseSource(nameof(Names))]
    public void RunsAFewStepsInAnEmptyFolder(string name)
    {
        using var sandbox = new Sandbox();
        string text = Shell.Run(Sandbox.Program, ["example", name], sandbox.Folder).Output;
        Assert.That(
            text,
            Is.EqualTo(File.ReadAllText(Path.Combine(Shell.Root, "jobs", name + ".toml"))).And.StartWith("# ")
        );

        // The finest meshes take minutes to make, so their cells are enlarged. A level set would lose its tumour.
        double coarser = text.Contains("\"level-set\"") ? 1 : 4;
        string[] Scaled(string key, string target, double factor) =>
            Regex.Match(text, $@"^{key} *= *([-+.e\d]+)", RegexOptions.Multiline) is { Success: true } match
                ? [$"{target}={factor * double.Parse(match.Groups[1].Value):R}"]
                : [];
        string[] end = Scaled("step", "time.end", 2);
        StoredRun results = sandbox.Run(
            1,
            sandbox.Write("case.toml", text),
            [.. end, .. Scaled("interface", "adapt.interface", coarser), .. Scaled("inside", "adapt.inside", coarser)]
        );

        Assert.That((string)results.Summary["status"], Is.EqualTo("finished"));
        Assert.That(results["step"][^1], end is [] ? Is.Zero : Is.Positive);
    }

    [Test]
    public void AreListedAndFoundByAnyClearName()
    {
        static Finished Example(params string[] name) => Shell.Run(Sandbox.Program, ["example", .. name]);
        Assert.That(Example().Output.TrimEnd().Split('\n').Select(line => line.Split(' ')[0]), Is.EqualTo(Names));
        Assert.That(Example("First_Run.toml").Output, Is.EqualTo(Example("cahn-hilliard/first-run").Output));
        Assert.That(
            Example("frist-run"),
            Is.EqualTo(new Finished(2, "", "error: there is no example \"frist-run\". Did you mean \"first-run\"?\n"))
        );
    }

    [Test]
    public void NeverReplaceAUsersFile()
    {
        using var sandbox = new Sandbox();
        sandbox.Write("synthetic-mask.nii.gz", "mine");
        Assert.That(
            Shell.Run(Sandbox.Program, ["example", "phase-field/scan"], sandbox.Folder).Errors,
            Does.Contain("left as it is")
        );
        Assert.That(File.ReadAllText(sandbox["synthetic-mask.nii.gz"]), Is.EqualTo("mine"));
    }
}
