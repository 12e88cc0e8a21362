using ParallelTumour.Runtime;

namespace ParallelTumour.Cases;

/// <summary>
/// One section of a case. Asking for a key is what makes it known, so a model needs no separate schema. A key without a
/// fallback is required. Nothing here is collective: every rank reads the same text and finds the same faults.
/// </summary>
public sealed class CaseTable
{
    private readonly CaseFile file;
    private readonly string origin;
    private readonly Entries entries;
    private readonly List<string> known = [];
    private readonly OrderedDictionary<string, CaseTable> children = [];

    internal CaseTable(CaseFile file, string name, string origin, Entries entries)
    {
        this.file = file;
        Name = name;
        this.origin = origin;
        this.entries = entries;
    }

    internal string Name { get; }

    internal CaseFile File => file;

    /// <summary>The line of TOML that opens this section.</summary>
    internal string Heading =>
        Name switch
        {
            "" => "",
            [.., ']'] => $"[[{Name[..Name.LastIndexOf('[')]}]]\n",
            _ => $"[{Name}]\n",
        };

    /// <summary>The keys as the user wrote them, for sections whose keys are names of the user's choosing.</summary>
    internal IEnumerable<string> Keys => entries.Values.Select(entry => entry.Key);

    /// <summary>The values that were read, as TOML.</summary>
    internal OrderedDictionary<string, string> Used { get; } = [];

    public bool Has(string key) => RawValue(key) is not null;

    /// <summary>The section of this name, empty if the case has none.</summary>
    public CaseTable Table(string key)
    {
        Entries table =
            (RawValue(key) ?? new Entries()) as Entries ?? throw Expected(key, $"a section, [{NameOf(key)}]");
        children.TryAdd(key, new CaseTable(file, NameOf(key), OriginOf(key), table));
        return children[key];
    }

    /// <summary>A number, or an expression of constants.</summary>
    public double Number(string key, Bound bound, double? fallback = null) =>
        NumberOf(key, Value(key, bound.Description, value => bound.Allows(NumberOf(key, value)), fallback));

    public double? OptionalNumber(string key, Bound bound) => Has(key) ? Number(key, bound) : null;

    public int WholeNumber(string key, int least, int most, int? fallback = null) =>
        Math.Max(least, (int)Number(key, Bound.Whole(least, most), fallback));

    /// <summary>A list whose length lies between <paramref name="shortest"/> and <paramref name="longest"/>.</summary>
    public double[] Numbers(string key, Bound bound, int shortest, int longest, double[]? fallback = null)
    {
        string length = shortest == longest ? $"{shortest}" : $"{shortest} to {longest}";
        object? list = Value(
            key,
            $"a list of {length}, each {bound.Description}",
            value =>
                value is object[] items
                && items.Length >= shortest
                && items.Length <= longest
                && items.All(item => bound.Allows(NumberOf(key, item))),
            fallback?.Cast<object>().ToArray()
        );
        return [.. (list as object[])?.Select(item => NumberOf(key, item)) ?? Enumerable.Repeat(double.NaN, shortest)];
    }

    public bool Flag(string key, bool fallback) =>
        Value(key, "true or false", value => value is bool, fallback) is true;

    /// <summary>One of an enum's members, written in lower case with hyphens.</summary>
    public T Choice<T>(string key, T fallback)
        where T : struct, Enum
    {
        string chosen = Choice(key, [.. Enum.GetValues<T>().Select(Spelling.Of)], Spelling.Of(fallback));
        return Enum.GetValues<T>().First(value => Spelling.Of(value) == chosen);
    }

    /// <summary>A number, or an expression in x, y, z, t and the case's constants and schedules.</summary>
    public Formula Formula(string key, double? fallback = null) =>
        file.Vocabulary.Formula(Vocabulary.TextOf(this, key, fallback), Locate(key));

    /// <summary>An error that names the file, line and key. Throw it.</summary>
    public InputException Error(string key, string problem) => new($"{Locate(key)}: {problem}");

    /// <summary>The file, line and key, which errors begin with.</summary>
    internal string Locate(string key) => $"{OriginOf(key)}: {NameOf(key)}";

    /// <summary>The sections [[name]], in their order. Errors count them from 1.</summary>
    internal CaseTable[] Tables(string key)
    {
        object list = RawValue(key) ?? Array.Empty<object>();
        if (list is not object[] items || !items.All(item => item is Entries))
        {
            throw Expected(key, $"sections in double brackets, [[{NameOf(key)}]]");
        }

        return [.. items.Cast<Entries>().Select(Child)];

        CaseTable Child(Entries table, int index)
        {
            string place = table.Values.FirstOrDefault()?.Origin ?? OriginOf(key);
            string number = $"[{index + 1}]";
            children.TryAdd(key + number, new CaseTable(file, NameOf(key) + number, place, table));
            return children[key + number];
        }
    }

    internal string Text(string key, string expected, string? fallback = null) =>
        Value(key, expected, value => value is string, fallback) as string ?? "";

    internal string Choice(string key, IReadOnlyList<string> options, string? fallback = null)
    {
        string expected = $"one of {string.Join(", ", options.Select(option => $"\"{option}\""))}";
        object? value = Value(
            key,
            expected,
            value => value is string text && options.Any(option => Spelling.Same(option, text)),
            fallback
        );
        string chosen = options.First(option => Spelling.Same(option, value as string ?? throw file.Missing!));
        Used[key] = Entry.Format(chosen);
        return chosen;
    }

    /// <summary>The absolute form of a path, which the case gives relative to its own folder.</summary>
    internal string FilePath(string key)
    {
        string given = Value(key, "a path in quotes", value => value is string { Length: > 0 }) as string ?? "";
        if (given.Any(char.IsControl))
        {
            throw Error(
                key,
                $"in double quotes, a backslash starts an escape, so this reads as {Entry.Format(given)}. "
                    + "Write the path with /."
            );
        }

        given = given.StartsWith("~/", StringComparison.Ordinal)
            ? Environment.GetFolderPath(Environment.SpecialFolder.UserProfile) + given[1..]
            : given;
        string path = Path.GetFullPath(given.Replace('\\', '/'), Path.GetDirectoryName(Path.GetFullPath(file.Path))!);
        Used[key] = Entry.Format(path);
        return path;
    }

    /// <summary>The value as an <see cref="Entry"/> holds it, unchecked, for keys that take several forms.</summary>
    internal object? RawValue(string key)
    {
        if (!known.Contains(key))
        {
            known.Add(key);
        }

        return entries.GetValueOrDefault(Spelling.Normal(key))?.Value;
    }

    /// <summary>A value of a section that is another's to read. Its key does not become known.</summary>
    internal object? RawValueIn(string section, string key) =>
        (entries.GetValueOrDefault(section)?.Value as Entries)?.GetValueOrDefault(key)?.Value;

    /// <summary>
    /// Checks and records a value. Null stands for a missing one, which <see cref="CaseFile.Read"/> reports.
    /// </summary>
    internal object? Value(string key, string expected, Func<object, bool> accepts, object? fallback = null)
    {
        object? given = RawValue(key);
        if (given is not null && !accepts(given))
        {
            throw Expected(key, expected);
        }

        if ((given ?? fallback) is { } value)
        {
            Used[key] = Entry.Format(value);
            return value;
        }

        string hint = Spelling.Nearest(key, Unknown().Select(entry => entry.Key)) is { } slip
            ? $" Is \"{slip}\" meant for it?"
            : "";
        file.Missing ??= Error(key, $"this key is missing; expected {expected}.{hint}");
        return null;
    }

    internal string NameOf(string key) => Name.Length == 0 ? Entry.FormatKey(key) : $"{Name}.{Entry.FormatKey(key)}";

    internal IEnumerable<CaseTable> Descendants() =>
        children.Values.SelectMany(child => child.Descendants()).Prepend(this);

    internal InputException? FindUnknown() =>
        Unknown().FirstOrDefault() is not { } entry
            ? null
            : Error(
                entry.Key,
                Spelling.Nearest(entry.Key, known) is { } nearest ? $"unknown key. Did you mean \"{nearest}\"?"
                    : file.SectionKnowing(entry.Key) is { } home
                        ? "unknown key. It belongs "
                            + $"{(home.Name.Length == 0 ? "before the first section" : $"under [{home.Name}]")}."
                    : known.Count > 0 ? $"unknown key. The keys here are: {string.Join(", ", known)}."
                    : "unknown key. This case takes none here."
            );

    internal bool Knows(string key) => known.Any(candidate => Spelling.Same(candidate, key));

    private double NumberOf(string key, object? value) =>
        value is double number ? number : file.Vocabulary.NumberOf(value, Locate(key));

    private IEnumerable<Entry> Unknown() => entries.Values.Where(entry => !Knows(entry.Key));

    private string OriginOf(string key) => entries.GetValueOrDefault(Spelling.Normal(key))?.Origin ?? origin;

    private InputException Expected(string key, string expected)
    {
        string found = Entry.Format(RawValue(key)!);
        bool isQuoted = RawValue(key) is string text && bool.TryParse(text, out _) && !expected.Contains('"');
        string hint = isQuoted ? " Write it without quotes." : "";
        return Error(key, $"expected {expected}, found {(found.Length > 200 ? found[..200] + "..." : found)}.{hint}");
    }
}
