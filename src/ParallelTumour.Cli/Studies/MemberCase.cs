using System.Text.Json.Nodes;
using ParallelTumour.Recording;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Studies;

/// <summary>A member's case in full, which tells whether the results in a folder still answer it.</summary>
/// <param name="Defaults">The keys that it leaves to their defaults.</param>
/// <param name="Inputs">Shared by the members, so that a study hashes each file once.</param>
internal sealed record MemberCase(string Text, IReadOnlyList<string> Defaults, InputLog Inputs)
{
    /// <summary>The summary.json of a folder, if its run had these keys.</summary>
    public JsonNode? SummaryIn(string folder)
    {
        string path = Path.Combine(folder, ResultFolder.Summary);
        return ResultFolder.CaseIn(folder) is { } recorded && HasSameKeys(recorded, folder) && File.Exists(path)
            ? JsonNode.Parse(File.ReadAllText(path))
            : null;
    }

    /// <summary>The first file that is not as the run of this summary read it, or null.</summary>
    public string? ChangedInput(string folder, JsonNode summary) =>
        summary["inputs"] is JsonObject read
            ? read.FirstOrDefault(file => Inputs.Add(file.Key) != (string?)file.Value).Key
            : CaseIdentity.WrittenSince(File.GetLastWriteTimeUtc(Path.Combine(folder, ResultFolder.Case)), Text);

    private bool HasSameKeys(string recorded, string folder)
    {
        return recorded == Text || Keys(Text).ChangedKey(Keys(recorded), Defaults) is null;

        CaseIdentity Keys(string text) => CaseIdentity.OfText(text, Path.Combine(folder, ResultFolder.Case));
    }
}
