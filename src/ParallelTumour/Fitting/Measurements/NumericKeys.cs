using ParallelTumour.Cases;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>The keys of a case that a section such as [fit.vary] may give values to. Not collective.</summary>
internal sealed class NumericKeys(CaseFile file)
{
    private readonly Dictionary<string, string> values = file.Values.ToDictionary();

    /// <summary>
    /// Each entry of a section, with its dotted name. A dotted key that is not in quotes comes as tables within tables.
    /// </summary>
    /// <param name="details">The keys that make a table an entry of its own.</param>
    public static IEnumerable<(CaseTable Table, string Written, string Dotted)> In(
        CaseTable table,
        string[] details,
        string prefix = ""
    ) =>
        table.Keys.SelectMany(key =>
            table.RawValue(key) is Entries inner && !details.Any(inner.ContainsKey)
                ? In(table.Table(key), details, $"{prefix}{key}.")
                : [(table, key, prefix + key)]
        );

    /// <summary>The key as the case spells it, and its value there.</summary>
    public (string Key, double Value) Find(CaseTable table, string written, string dotted)
    {
        string key = values.Keys.FirstOrDefault(known =>
            Spelling.Same(known, dotted) || Spelling.Same(known.Replace("\"", ""), dotted)
        ) ?? throw table.Error(written, $"the case has no key {dotted}.{Suggestion(dotted)}");
        return double.TryParse(values[key], out double value)
            ? (key, value)
            : throw table.Error(
                written,
                $"expected a key whose value is a number, found {values[key]}. Use a name from [constants] in it, "
                    + "and give that."
            );
    }

    private string Suggestion(string dotted) =>
        (
            values.Keys.FirstOrDefault(known => Spelling.Same(known.Split('.')[^1], dotted))
            ?? Spelling.Nearest(dotted, values.Keys)
        )
            is { } meant
            ? $" Did you mean \"{meant}\"?"
            : " Give it a value in the case, to start from.";
}
