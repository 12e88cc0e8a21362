using ParallelTumour.Runtime;

namespace ParallelTumour.Meshes;

/// <summary>A physical group of Gmsh, or a side of a box, which has no number.</summary>
internal sealed record Group(string? Name, int? Number)
{
    public bool Answers(string name) => (Name is not null && Spelling.Same(Name, name)) || name == Number?.ToString();

    public override string ToString() =>
        Name is null ? $"{Number}"
        : Number is null ? Name
        : $"{Name} ({Number})";
}

/// <summary>
/// The names on a mesh, known to every rank. Groups may overlap, so each boundary facet lies in one patch and each cell
/// in one region, and those list their groups.
/// </summary>
internal sealed record Labels(Group[][] Patches, Group[][] Regions)
{
    /// <summary>Which of the patches or regions lie in a matching group.</summary>
    public static int[] Having(Group[][] parts, Func<Group, bool> matches) =>
        [.. Enumerable.Range(0, parts.Length).Where(part => parts[part].Any(matches))];

    public static IEnumerable<string> Names(Group[][] parts) =>
        parts.SelectMany(groups => groups).Distinct().OrderBy(group => group.Number).Select(group => group.ToString());
}
