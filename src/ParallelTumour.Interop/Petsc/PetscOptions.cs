using System.Runtime.InteropServices;
using static ParallelTumour.Interop.Petsc.PetscLibrary;

namespace ParallelTumour.Interop.Petsc;

/// <summary>
/// One run's entries in PETSc's options database: the run's own options, which win over the job's, and our defaults,
/// which give way to both. Only the current run's are in the database. Nothing here is collective.
/// </summary>
internal sealed partial class PetscOptions
{
    private readonly Dictionary<string, string> entries = [];
    private readonly Dictionary<string, string?> hidden = [];
    private readonly Dictionary<string, HashSet<string>> defaults = [];

    /// <param name="words">
    /// As on a command line: each name starts with a dash and a letter, and may have a value.
    /// </param>
    public PetscOptions(IReadOnlyList<string> words)
    {
        for (int i = 0; i < words.Count; i++)
        {
            string name = IsName(words[i])
                ? words[i]
                : throw new ArgumentException($"Expected a PETSc option such as -ch_ksp_type, found \"{words[i]}\".");
            entries[name] = i + 1 < words.Count && !IsName(words[i + 1]) ? words[++i] : "";
        }

        static bool IsName(string word) => word is ['-', var letter, ..] && char.IsAsciiLetter(letter);
    }

    public static PetscOptions Current { get; private set; } = new([]);

    /// <summary>Takes the current entries out of the database, and puts these in.</summary>
    public void MakeCurrent()
    {
        foreach ((string name, string? earlier) in Current.hidden)
        {
            Put(name, earlier);
        }

        Current.hidden.Clear();
        Current = this;
        foreach ((string name, string value) in entries)
        {
            hidden[name] = Get(name);
            Put(name, value);
        }
    }

    /// <summary>
    /// Replaces the defaults of the solver with this prefix. They are pairs: "-ksp_type cg -pc_type jacobi".
    /// </summary>
    public void SetDefaults(string prefix, string options)
    {
        foreach (string name in defaults.GetValueOrDefault(prefix) ?? [])
        {
            entries.Remove(name);
            Put(name, null);
        }

        defaults[prefix] = [];
        foreach (string[] pair in options.Split(' ', StringSplitOptions.RemoveEmptyEntries).Chunk(2))
        {
            if (!IsUsers(prefix, pair[0][1..]))
            {
                string name = $"-{prefix}{pair[0][1..]}";
                defaults[prefix].Add(name);
                entries[name] = pair[1];
                hidden[name] = null;
                Put(name, pair[1]);
            }
        }
    }

    public bool IsUsers(string prefix, string option)
    {
        string name = $"-{prefix}{option}";
        return Get(name) is not null && defaults.GetValueOrDefault(prefix)?.Contains(name) != true;
    }

    private static string? Get(string name)
    {
        Check(tn_option_get(name, out nint value));
        return Marshal.PtrToStringUTF8(value);
    }

    private static void Put(string name, string? value) =>
        Check(value is null ? tn_option_clear(name) : tn_option_set(name, value));

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_option_set(string name, string value);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_option_clear(string name);

    [LibraryImport(NativeStack.Library, StringMarshalling = StringMarshalling.Utf8)]
    private static partial int tn_option_get(string name, out nint value);
}
