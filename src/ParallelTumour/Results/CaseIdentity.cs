using System.Security.Cryptography;
using ParallelTumour.Cases;
using ParallelTumour.Runtime;

namespace ParallelTumour.Results;

/// <summary>The keys of a case that a resumed run must share with the run that it continues. Not collective.</summary>
internal static class CaseIdentity
{
    private static readonly string[] Free = ["solver.", "output.", "checkpoint.", "time."];

    /// <summary>From the text of a case as run. A file stands for its content, so it may move but not change.</summary>
    public static Dictionary<string, string> Of(string caseText, string origin) =>
        Flatten(CaseSyntax.Parse(caseText, origin), "").Where(pair => MustStay(pair.Key)).ToDictionary();

    /// <param name="defaults">
    /// Keys that were not given. One that the earlier run lacks came with a later release, and is no change.
    /// </param>
    public static void Compare(
        Dictionary<string, string> earlier,
        Dictionary<string, string> now,
        IReadOnlyList<string> defaults,
        string folder
    )
    {
        foreach (string key in earlier.Keys.Union(now.Keys.Except(defaults)).Where(MustStay))
        {
            string was = earlier.GetValueOrDefault(key, "not set");
            string found = now.GetValueOrDefault(key, "not set");
            if (was != found)
            {
                throw new InputException(
                    $"--resume: {key} was {was} in the run in {folder}, and is now {found}. Only "
                        + "[time], [output], [checkpoint] and [solver] may change. Restore the key, or start "
                        + "afresh with another --output."
                );
            }
        }
    }

    private static bool MustStay(string key) => !Free.Any(start => key.StartsWith(start, StringComparison.Ordinal));

    private static IEnumerable<KeyValuePair<string, string>> Flatten(Entries table, string prefix) =>
        table.Values.SelectMany(entry =>
            entry.Value is Entries inner
                ? Flatten(inner, $"{prefix}{Entry.FormatKey(entry.Key)}.")
                : [KeyValuePair.Create(prefix + Entry.FormatKey(entry.Key), Describe(entry.Value))]
        );

    private static string Describe(object value)
    {
        if (value is not string path || !Path.IsPathRooted(path) || !File.Exists(path))
        {
            return Entry.Format(value);
        }

        using FileStream file = File.OpenRead(path);
        return $"a file with SHA-256 {Convert.ToHexStringLower(SHA256.HashData(file))}";
    }
}
