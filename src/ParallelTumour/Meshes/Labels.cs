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

/// <summary>A group that the mesh names, but that no case can use.</summary>
/// <param name="Reason">The cause and its cure, to follow the group's name in a sentence.</param>
internal sealed record UnusableGroup(Group Group, string Reason);

/// <summary>
/// What the parts of a mesh stand for, known to every rank and kept in checkpoints. Groups may overlap, so each
/// boundary facet lies in one patch and each cell in one region, and those list their groups.
/// </summary>
internal sealed record Labels(Group[][] Patches, Group[][] Regions)
{
    public Symmetry Symmetry { get; init; }

    /// <summary>How many of the patches, the last ones, lie inside the mesh, as a vessel does.</summary>
    public int InnerPatches { get; init; }

    public UnusableGroup[] Unusable { get; init; } = [];

    /// <summary>Which of the patches or regions lie in a matching group.</summary>
    public static int[] Having(Group[][] parts, Func<Group, bool> matches) =>
        [.. Enumerable.Range(0, parts.Length).Where(part => parts[part].Any(matches))];

    /// <summary>The same by name or number. Gmsh tells "Wall" from "wall", so an exact name goes first.</summary>
    public static int[] Named(Group[][] parts, string name) =>
        Having(parts, group => group.Name is not null && Accents.Composed(group.Name) == Accents.Composed(name))
            is [_, ..] exact
            ? exact
            : Having(parts, group => group.Answers(name));

    public static IEnumerable<string> Names(Group[][] parts) =>
        parts.SelectMany(groups => groups).Distinct().OrderBy(group => group.Number).Select(group => group.ToString());

    public bool IsInner(int patch) => patch >= Patches.Length - InnerPatches;

    /// <summary>
    /// The labels of the body that a symmetry makes, in which the patches on its axis are no boundary.
    /// </summary>
    public Labels Turned(Symmetry symmetry, IReadOnlyCollection<int> onAxis)
    {
        string reason =
            $"lies {(symmetry == Symmetry.Axial ? "on the axis" : "at the centre")} of symmetry, which is inside the "
            + "body and takes no condition";
        return this with
        {
            Symmetry = symmetry,
            Patches = [.. Patches.Select((groups, patch) => onAxis.Contains(patch) ? [] : groups)],
            Unusable =
            [
                .. Unusable,
                .. onAxis.SelectMany(patch => Patches[patch]).Select(group => new UnusableGroup(group, reason)),
            ],
        };
    }

    /// <summary>Why a name that is among no patches or regions cannot be used, if the mesh knows it at all.</summary>
    public string? WhyUnusable(string name) =>
        Array.Find(Unusable, entry => entry.Group.Answers(name)) is { } found
            ? $"the group {found.Group} {found.Reason}."
            : null;
}
