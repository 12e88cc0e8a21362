using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cases;

/// <summary>A case file with its overrides, and the record of what has been read from it.</summary>
internal sealed class CaseFile
{
    // The sections that a run leaves unread.
    public const string Fit = "fit";
    public const string Optimise = "optimise";

    private const int LargestSize = 1 << 20;

    private readonly Dictionary<Type, object> parts = [];

    public CaseFile(string path, string text, IEnumerable<string> overrides)
    {
        Entries entries = CaseSyntax.Parse(text, path);
        foreach (string assignment in overrides)
        {
            CaseSyntax.Override(entries, assignment);
        }

        Path = path;
        OpeningComment = CaseText.OpeningComment(text);
        Root = new CaseTable(this, "", path, entries);
    }

    public string Path { get; }

    /// <summary>The lines of comment with which the file begins, which say what the case is.</summary>
    public IReadOnlyList<string> OpeningComment { get; }

    public CaseTable Root { get; }

    /// <summary>The first required key that was not there.</summary>
    public InputException? Missing { get; set; }

    public Vocabulary Vocabulary => Part(root => new Vocabulary(root));

    /// <summary>Every key that was read, by its dotted name, with the value used as TOML.</summary>
    public IEnumerable<KeyValuePair<string, string>> Values =>
        Root.Descendants()
            .SelectMany(table => table.Used.Select(pair => KeyValuePair.Create(table.NameOf(pair.Key), pair.Value)));

    /// <summary>Collective: rank 0 reads the file for all.</summary>
    public static string Load(string path) => Team.Broadcast(Together.OnRoot(() => ReadText(path)));

    public static string ReadText(string path) => CaseText.Decode(InputFile.Read(path, "case file", LargestSize), path);

    /// <summary>
    /// Has the case read, then refuses any key that was not asked for. A missing key does not stop the reading, because
    /// the usual cause is a misspelt one, and that is the better error.
    /// </summary>
    public T Read<T>(Func<CaseTable, T> read)
    {
        T result;
        try
        {
            result = read(Root);
        }
        catch (Exception) when (Missing is not null)
        {
            throw Missing;
        }

        Root.RawValue(Fit);
        Root.RawValue(Optimise);
        return
            (
                Root.Descendants().Select(table => table.FindUnknown()).FirstOrDefault(error => error is not null)
                ?? Missing
            )
                is { } fault
            ? throw fault
            : result;
    }

    /// <summary>The case's one part of this type, which is read when it is first asked for.</summary>
    public T Part<T>(Func<CaseTable, T> read)
        where T : class
    {
        if (!parts.TryGetValue(typeof(T), out object? part))
        {
            part = parts[typeof(T)] = read(Root);
        }

        return (T)part;
    }

    /// <summary>The section in which a misplaced key would be known.</summary>
    public CaseTable? SectionKnowing(string key) => Root.Descendants().FirstOrDefault(table => table.Knows(key));

    /// <summary>The case as run, with its opening comment, defaults and overrides, and absolute paths.</summary>
    public string ToToml() =>
        string.Concat(OpeningComment.Select(line => line + "\n"))
        + string.Join(
            "\n",
            Root.Descendants()
                .Where(table => table.Used.Count > 0)
                .Select(table =>
                    table.Heading
                    + string.Concat(table.Used.Select(pair => $"{Entry.FormatKey(pair.Key)} = {pair.Value}\n"))
                )
        );
}
