using System.Text.RegularExpressions;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests.Commands;

public class CommandLineTests
{
    [Test]
    public void EveryCommandsHelpHasAnExample()
    {
        string[] commands =
        [
            .. Regex
                .Matches(Shell.Run(Sandbox.Program, []).Output, @"^  (\w+) <", RegexOptions.Multiline)
                .Select(match => match.Groups[1].Value),
        ];
        Assert.That(commands, Is.SupersetOf(new[] { "example", "check", "run", "report" }));
        foreach (string command in commands)
        {
            Assert.That(
                Shell.Run(Sandbox.Program, [command, "--help"]).Output,
                Does.Match($"Examples:\n  .*tumour {command}")
            );
        }
    }

    [Test]
    public void VersionNamesTheLibraries() =>
        Assert.That(
            Shell.Run(Sandbox.Program, ["--version"]).Output,
            Does.Match(@"^ParallelTumour \d.*\n  mpi .*\d.*\n  petsc +3\.\d.*\n  metis +5.*\n  hdf5 +\d")
        );

    [TestCase("run --overwirte case.toml", "Did you mean --overwrite?")]
    [TestCase("run case.toml --set a=1 b=2", "a --set of its own")]
    [TestCase("case.toml", "tumour run case.toml")]
    [TestCase("report .", "holds no results")]
    public void MisuseIsExplained(string line, string advice)
    {
        using var sandbox = new Sandbox();
        Finished finished = sandbox.Tumour(1, line.Split(' '));
        Assert.That(finished.ExitCode, Is.EqualTo(2));
        Assert.That(finished.Errors, Does.Contain(advice));
    }

    /// <summary>
    /// Every sh block of a page, as typed, but with runs cut short and without scripts/test, which is running already.
    /// </summary>
    [TestCase("README.md", "results/first-run", "results/case")]
    [TestCase("docs/first-run.md", "results/case", "results/gentle", "results/scan")]
    public void PagesCommandsWork(string page, params string[] results)
    {
        using var sandbox = new Sandbox();
        IEnumerable<string> lines = Regex
            .Matches(File.ReadAllText(Path.Combine(Shell.Root, page)), "```sh\n(.*?)```", RegexOptions.Singleline)
            .SelectMany(block => block.Groups[1].Value.Split('\n'))
            .Select(line => line.Split(" #")[0].Trim())
            .Where(line => line != "scripts/test")
            .Select(line => Regex.IsMatch(line, "^scripts/run|tumour run") ? line + " --set time.end=0.004" : line)
            .Select(line => line.Replace("scripts/", $"'{Shell.Root}'/scripts/").Replace("~", sandbox.Folder));

        Finished finished = Shell.Run("bash", ["-exc", string.Join('\n', lines)], sandbox.Folder);

        Assert.That(finished.ExitCode, Is.Zero, finished.Errors);
        Assert.That(results.Select(folder => sandbox[$"{folder}/report.html"]), Has.All.Matches<string>(File.Exists));
    }
}
