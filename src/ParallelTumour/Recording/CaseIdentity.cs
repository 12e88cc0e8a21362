using ParallelTumour.Cases;
using ParallelTumour.Runtime;

namespace ParallelTumour.Recording;

/// <summary>
/// All that a run has read, which a run that continues it must share. A file stands for its content, so it may move but
/// not change. Not collective.
/// </summary>
/// <param name="Keys">The values that must stay, by their dotted names.</param>
/// <param name="Inputs">The digests of an <see cref="InputLog"/>. Null for a run of 0.1.0, which kept none.</param>
internal sealed record CaseIdentity(Dictionary<string, string> Keys, Dictionary<string, string>? Inputs)
{
    private const string AFile = "a file with SHA-256 ";
    private const string Afresh = "or start afresh with --overwrite or another --output.";

    private static readonly string[] FreeInARun = ["solver.", "output.", "checkpoint.", "time."];

    // Their sections take effect one after the other.
    private static readonly string[] Ordered = ["species", "schedule"];

    private string[] Free { get; init; } = [];

    public string this[string key] => Keys.GetValueOrDefault(key, "not set");

    /// <summary>From the text of a case as run, and what has been read so far.</summary>
    /// <param name="free">How the keys begin that may change, if not as in a run.</param>
    public static CaseIdentity Of(string caseText, string origin, InputLog inputs, string[]? free = null)
    {
        free ??= FreeInARun;
        Dictionary<string, string> keys = Values(caseText, origin)
            .Where(pair => MustStay(pair.Key, free))
            .ToDictionary(pair => pair.Key, pair => Describe(pair.Value, inputs));
        return new CaseIdentity(keys, inputs.Digests.ToDictionary()) { Free = free };
    }

    /// <summary>Every key as it is written, with no regard for files.</summary>
    public static CaseIdentity OfText(string caseText, string origin) =>
        new(Values(caseText, origin).ToDictionary(pair => pair.Key, pair => Entry.Format(pair.Value)), null);

    /// <summary>
    /// For runs that kept no digests: the first file written since that time, of those that the case names or that are
    /// in a folder that it names.
    /// </summary>
    public static string? WrittenSince(DateTime time, string caseText) =>
        WrittenSince(
            time,
            Values(caseText, "the case")
                .Select(pair => pair.Value)
                .OfType<string>()
                .Where(Path.IsPathRooted)
                .SelectMany(path => Directory.Exists(path) ? InputFile.Within(path) : [path])
        );

    /// <summary>The first key that an earlier run had otherwise, or null.</summary>
    /// <param name="defaults">
    /// Keys that were not given. One that the earlier run lacks came with a later release, and is no change.
    /// </param>
    public string? ChangedKey(CaseIdentity earlier, IReadOnlyList<string> defaults)
    {
        return earlier
            .Keys.Keys.Union(Keys.Keys.Except(defaults))
            .FirstOrDefault(key => MustStay(key, Free) && earlier[key] != this[key] && !HasMoved(key));

        // A folder may move too, where the digests vouch for what is read from it.
        bool HasMoved(string key) => earlier.Inputs is not null && IsPath(earlier[key]) && IsPath(this[key]);
    }

    /// <summary>Refuses to continue a run that had other keys, or read other files.</summary>
    public void CheckContinues(CaseIdentity earlier, IReadOnlyList<string> defaults, string folder)
    {
        if (ChangedKey(earlier, defaults) is { } key)
        {
            throw new InputException(
                $"--resume: {key} was {earlier[key]} in the run in {folder}, and is now {this[key]}. Only "
                    + $"[time], [output], [checkpoint] and [solver] may change. Restore it, {Afresh}"
            );
        }

        if (
            earlier.Inputs is not null
            && Inputs!.Keys.FirstOrDefault(path => !earlier.Has(path, Inputs[path])) is { } changed
        )
        {
            throw new InputException(
                $"--resume: {changed} is not as the run in {folder} read it. Restore it, {Afresh}"
            );
        }
    }

    /// <summary>Of the files that a run of 0.1.0 read but no key names, only their times can tell.</summary>
    /// <param name="record">A file that the earlier run wrote when it started.</param>
    public void CheckNotWrittenSince(string record)
    {
        IEnumerable<string> unnamed = Inputs!.Keys.Where(path => !Keys.ContainsValue(AFile + Inputs[path]));
        if (File.Exists(record) && WrittenSince(File.GetLastWriteTimeUtc(record), unnamed) is { } newer)
        {
            throw new InputException(
                $"--resume: {newer} was written after the run started, which kept no checksum of it. If it is the "
                    + $"same, touch {record}; {Afresh}"
            );
        }
    }

    /// <summary>With these keys as another run has them.</summary>
    public CaseIdentity Taking(IReadOnlyCollection<string> keys, CaseIdentity other) =>
        this with
        {
            Keys = Keys.ExceptBy(keys, pair => pair.Key)
                .Concat(other.Keys.IntersectBy(keys, pair => pair.Key))
                .ToDictionary(),
        };

    /// <summary>With the files that only the earlier run read, such as those of its first state.</summary>
    public CaseIdentity After(CaseIdentity earlier) =>
        this with
        {
            Inputs = Inputs!.Concat(earlier.Inputs?.ExceptBy(Inputs!.Values, file => file.Value) ?? []).ToDictionary(),
        };

    private static bool MustStay(string key, string[] free) =>
        !free.Any(start => key.StartsWith(start, StringComparison.Ordinal));

    private static bool IsPath(string value) => value.StartsWith("\"/", StringComparison.Ordinal);

    private static string? WrittenSince(DateTime time, IEnumerable<string> files) =>
        files.FirstOrDefault(file => File.Exists(file) && InputFile.Target(file).LastWriteTimeUtc > time);

    private static IEnumerable<KeyValuePair<string, object>> Values(string caseText, string origin)
    {
        Entries root = CaseSyntax.Parse(caseText, origin);
        return Flatten(root, "")
            .Concat(
                from name in Ordered
                let sections = root.GetValueOrDefault(name)?.Value as Entries
                where sections?.Count > 1
                select KeyValuePair.Create<string, object>($"the order of [{name}]", string.Join(", ", sections.Keys))
            );
    }

    private static IEnumerable<KeyValuePair<string, object>> Flatten(Entries table, string prefix) =>
        table.Values.SelectMany(entry =>
            entry.Value is Entries inner
                ? Flatten(inner, $"{prefix}{Entry.FormatKey(entry.Key)}.")
                : [KeyValuePair.Create(prefix + Entry.FormatKey(entry.Key), entry.Value)]
        );

    private static string Describe(object value, InputLog inputs) =>
        value is string path && Path.IsPathRooted(path) && File.Exists(path) && inputs.Add(path) is { } digest
            ? AFile + digest
            : Entry.Format(value);

    /// <summary>
    /// A file is compared with that of its path; if it has moved, with its namesakes; failing those, with any.
    /// </summary>
    private bool Has(string path, string digest)
    {
        if (Inputs!.TryGetValue(path, out string? known))
        {
            return known == digest;
        }

        string[] namesakes =
        [
            .. Inputs.Where(file => Path.GetFileName(file.Key) == Path.GetFileName(path)).Select(file => file.Value),
        ];
        return namesakes.Length > 0 ? namesakes.Contains(digest) : Inputs.ContainsValue(digest);
    }
}
