using ParallelTumour.Cases;
using ParallelTumour.Runtime;

namespace ParallelTumour.ResultFiles;

internal enum Precision
{
    Double,
    Single,
}

/// <summary>The keys of [output] that say what a snapshot holds, and how it is stored. Not collective.</summary>
internal sealed class SnapshotFormat
{
    private const string AnyTumour = "tumour";

    private readonly CaseTable section;

    // Null for all.
    private readonly string[]? names;

    public SnapshotFormat(CaseTable root, TumourFraction? tumour)
    {
        section = root.Table("output");
        Tumour = tumour;
        names = section.Has("fields") ? ReadNames() : null;
        Precision = section.Choice("precision", Precision.Double);
        Compresses = section.Flag("compress", fallback: false);

        // Where the fraction jumps, the surface is what the model computes.
        HasSurface = section.Flag("surface", fallback: tumour is not null && tumour.Healthy == tumour.Tumour);
        if (HasSurface && tumour is null)
        {
            throw section.Error("surface", "this case has no tumour, and so no surface. Remove this key.");
        }
    }

    public TumourFraction? Tumour { get; }

    public Precision Precision { get; }

    public bool Compresses { get; }

    public bool HasSurface { get; }

    /// <summary>Whether snapshots hold the mesh, and fields on it.</summary>
    public bool HasMesh => names is not [];

    /// <summary>The fields to store, in the model's order.</summary>
    /// <exception cref="InputException">If the case names one that the model does not have.</exception>
    public OutputField[] Choose(IReadOnlyList<OutputField> fields)
    {
        string[] known = [.. fields.Select(field => field.Name)];
        string[] chosen = names is null ? known : [.. names.Select(name => Resolve(name, known))];
        return [.. fields.Where(field => chosen.Contains(field.Name))];
    }

    private string Resolve(string name, string[] known) =>
        Array.Find([.. known, "rank"], field => Spelling.Same(field, name))
        ?? (Spelling.Same(name, AnyTumour) ? Tumour?.Field : null)
        ?? throw section.Error("fields", $"there is no field \"{name}\". The fields are: {string.Join(", ", known)}.");

    private string[] ReadNames()
    {
        static object[] Items(object value) => value as object[] ?? [value];
        object given = section.Value("fields", "a list of names in quotes, or []", value =>
            Items(value).All(item => item is string)
        )!;
        return [.. Items(given).Cast<string>()];
    }
}
