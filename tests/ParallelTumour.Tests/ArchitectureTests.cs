using System.Text.RegularExpressions;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests;

/// <summary>
/// The source against docs/architecture.md. A folder is a namespace, so its text shows what it refers to.
/// </summary>
public class ArchitectureTests
{
    private static readonly string Manual = File.ReadAllText(Path.Combine(Shell.Root, "docs/architecture.md"));

    [Test]
    public void TheCoresFoldersReferOnlyToThoseListedAboveThem()
    {
        string table = Manual.Split("| In the core |")[1].Split("\n\n")[0];
        string[] layers =
        [
            .. Regex.Matches(table, @"^\| `(\w+)/`", RegexOptions.Multiline).Select(row => row.Groups[1].Value),
        ];

        Assert.That(layers, Is.EquivalentTo(Folders("ParallelTumour")));
        foreach ((int place, string folder) in layers.Index())
        {
            Assert.That(Mentioned("ParallelTumour", folder, layers[(place + 1)..]), Is.Empty, folder);
        }
    }

    [Test]
    public void ModelsDoNotReferToEachOther()
    {
        string[] models = Folders("ParallelTumour.Models");
        foreach (string model in models)
        {
            Assert.That(Mentioned("ParallelTumour.Models", model, [.. models.Except([model])]), Is.Empty, model);
        }
    }

    [Test]
    public void TheManualListsEveryFolder()
    {
        foreach (
            string folder in Directory.GetDirectories(Path.Combine(Shell.Root, "src"), "*", SearchOption.AllDirectories)
        )
        {
            Assert.That(Manual, Does.Contain($"{Path.GetFileName(folder)}/`"));
        }
    }

    private static string[] Folders(string project) =>
        [.. Directory.GetDirectories(Path.Combine(Shell.Root, "src", project)).Select(Path.GetFileName)];

    /// <summary>The other folders that one names: in full, or before one of their types.</summary>
    private static IEnumerable<string> Mentioned(string project, string folder, string[] others) =>
        from file in Sources(project, folder)
        let text = File.ReadAllText(file)
        from other in others
        let types = string.Join('|', Sources(project, other).Select(Path.GetFileNameWithoutExtension))
        where Regex.IsMatch(text, $@"{project}\.{other}\b|(?<![.\w]){other}\.({types})\b")
        select $"{Path.GetFileName(file)} refers to {other}";

    private static string[] Sources(string project, string folder) =>
        Directory.GetFiles(Path.Combine(Shell.Root, "src", project, folder), "*.cs", SearchOption.AllDirectories);
}
