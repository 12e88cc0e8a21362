using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Recording;

/// <summary>A key that had another value until this time.</summary>
internal sealed record Mend(string Key, string Was, double Until);

/// <summary>
/// A run that stopped on a value out of range may go on with the expression mended. This finds the keys that may then
/// change. Not collective.
/// </summary>
internal static partial class Mending
{
    /// <summary>Where summary.json lists the keys that the error named.</summary>
    public const string KeysAtFault = "keys_at_fault";

    // The sections whose keys are names that an expression may use.
    private static readonly string[] Named = ["constants.", "define."];

    // The saved state has taken their place.
    private static readonly string[] Settled = ["mesh.", "initial."];

    /// <summary>The keys of a case that an error names.</summary>
    public static string[] NamedIn(string message, CaseIdentity identity) =>
        [
            .. identity.Keys.Keys.Where(key =>
                key.Contains('.')
                && !IsIn(Settled, key)
                && Regex.IsMatch(message, $@"(?<![\w.]){Regex.Escape(key)}(?!\.?\w)", RegexOptions.IgnoreCase)
            ),
        ];

    /// <summary>The keys at fault in a run's summary: none if it is missing or damaged.</summary>
    public static string[] ReadFrom(string summary)
    {
        try
        {
            return JsonNode.Parse(File.ReadAllText(summary))?[KeysAtFault].Deserialize<string[]>() ?? [];
        }
        catch (Exception damage) when (damage is IOException or JsonException or InvalidOperationException)
        {
            return [];
        }
    }

    /// <summary>The keys at fault, and the constants and definitions that they use now or used before.</summary>
    public static HashSet<string> Mendable(string[] atFault, CaseIdentity earlier, CaseIdentity now)
    {
        ILookup<string, string> keysByName = earlier
            .Keys.Keys.Union(now.Keys.Keys)
            .Where(key => IsIn(Named, key))
            .ToLookup(key => Spelling.Normal(key[(key.IndexOf('.') + 1)..].Trim('"')));
        HashSet<string> mendable = [.. atFault];
        for (Queue<string> open = new(atFault); open.TryDequeue(out string? key); )
        {
            foreach (Match word in Word().Matches($"{earlier[key]} {now[key]}"))
            {
                keysByName[Spelling.Normal(word.Value)].Where(mendable.Add).ToList().ForEach(open.Enqueue);
            }
        }

        return mendable;
    }

    private static bool IsIn(string[] sections, string key) =>
        sections.Any(section => key.StartsWith(section, StringComparison.Ordinal));

    [GeneratedRegex(@"\w+")]
    private static partial Regex Word();
}
