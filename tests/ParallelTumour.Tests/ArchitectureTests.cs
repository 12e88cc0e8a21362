using System.Text.RegularExpressions;
using ParallelTumour.Tests.Support;

namespace ParallelTumour.Tests;

/// <summary>
/// The source against docs/architecture.md. A released type keeps its namespace when it moves, so a file refers to a
/// folder if it names one of the folder's types and can see that type's namespace.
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
    public void AReferenceIsFoundAlsoToATypeThatKeptItsNamespace() =>
        Assert.That(Mentioned("ParallelTumour", "Elements", ["Vectors"]), Does.Contain("P1Space.cs refers to Lanes"));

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

    [Test]
    public void EveryFolderThatTheManualListsExists()
    {
        string[] all = Directory.GetDirectories(Shell.Root, "*", SearchOption.TopDirectoryOnly);
        all = [.. all, .. Directory.GetDirectories(Path.Combine(Shell.Root, "src"), "*", SearchOption.AllDirectories)];
        foreach (Match folder in Regex.Matches(Manual, @"^\| `(\w+)/`", RegexOptions.Multiline))
        {
            Assert.That(all.Select(Path.GetFileName), Does.Contain(folder.Groups[1].Value));
        }
    }

    private static string[] Folders(string project) =>
        [.. Directory.GetDirectories(Path.Combine(Shell.Root, "src", project)).Select(Path.GetFileName)];

    private static IEnumerable<string> Mentioned(string project, string folder, string[] others)
    {
        var types = (
            from other in others
            from text in Sources(project, other).Select(File.ReadAllText)
            from type in Regex.Matches(text, @"^(?:public|internal) (?:[a-z]+ )+(\w+)", RegexOptions.Multiline)
            select (Name: type.Groups[1].Value, Space: Regex.Match(text, "namespace (.*);").Groups[1].Value)
        ).ToList();
        return from file in Sources(project, folder)
            let code = Regex.Replace(File.ReadAllText(file), "//.*", "")
            let words = Regex.Matches(code, @"(?<![.\w])\w+").Select(word => word.Value).ToHashSet()
            from type in types
            where
                (words.Contains(type.Name) && code.Contains($" {type.Space};"))
                || code.Contains($" {type.Space.Split('.')[^1]}.{type.Name}")
            select $"{Path.GetFileName(file)} refers to {type.Name}";
    }

    private static string[] Sources(string project, string folder) =>
        Directory.GetFiles(Path.Combine(Shell.Root, "src", project, folder), "*.cs", SearchOption.AllDirectories);
}
