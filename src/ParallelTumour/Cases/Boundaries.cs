using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cases;

/// <summary>The [boundary.NAME] sections of a case, each read into a model's own kind of condition.</summary>
public sealed class Boundaries<T>
    where T : class
{
    private const string Everywhere = "all";

    private readonly CaseTable sections;
    private readonly (string Name, T Condition)[] conditions;

    public Boundaries(CaseTable root, Func<CaseTable, T> read)
        : this(root, read, IsForModel) { }

    /// <param name="applies">Whether a section is one of these conditions.</param>
    internal Boundaries(CaseTable root, Func<CaseTable, T> read, Func<CaseTable, bool> applies)
    {
        sections = root.Table("boundary");
        conditions =
        [
            .. sections
                .Keys.Where(name => applies(sections.Table(name)))
                .Select(name => (name, read(sections.Table(name)))),
        ];
    }

    public IEnumerable<T> Conditions => conditions.Select(entry => entry.Condition);

    internal CaseTable Sections => sections;

    /// <summary>
    /// The condition of each <see cref="Facet.Patch"/>, or null where there is none. A name wins over "all", and a
    /// later section over an earlier one. "all" is the outer boundary, without the groups inside the mesh.
    /// </summary>
    public T?[] ByPatch(Mesh mesh)
    {
        var byPatch = new T?[mesh.Labels.Patches.Length];
        foreach ((string name, T condition) in conditions.OrderBy(entry => !Spelling.Same(entry.Name, Everywhere)))
        {
            foreach (
                int patch in Spelling.Same(name, Everywhere)
                    ? Enumerable.Range(0, byPatch.Length - mesh.Labels.InnerPatches)
                    : PatchesOf(name, mesh.Labels)
            )
            {
                byPatch[patch] = condition;
            }
        }

        return byPatch;
    }

    /// <summary>The same for a model that has no term for a condition inside the mesh, which is refused.</summary>
    internal T?[] ByOuterPatch(Mesh mesh, string model)
    {
        foreach ((string name, _) in conditions.Where(entry => !Spelling.Same(entry.Name, Everywhere)))
        {
            if (PatchesOf(name, mesh.Labels).Any(mesh.Labels.IsInner))
            {
                throw sections.Error(
                    name,
                    $"this group has facets inside the mesh, where the {model} model cannot take a condition. Cut "
                        + "the vessel out of the mesh, so that its wall is a boundary."
                );
            }
        }

        return ByPatch(mesh);
    }

    /// <summary>A section that speaks of species alone leaves the model's own fields as they are.</summary>
    private static bool IsForModel(CaseTable side) =>
        !side.Keys.Any() || side.Keys.Any(key => !side.File.Vocabulary.Species.Contains(Spelling.Normal(key)));

    private int[] PatchesOf(string name, Labels labels)
    {
        if (Labels.Named(labels.Patches, name) is [_, ..] patches)
        {
            return patches;
        }

        string known = string.Join(", ", [.. Labels.Names(labels.Patches), Everywhere]);
        throw sections.Error(name, labels.WhyUnusable(name) ?? $"the mesh has no such boundary. It has: {known}.");
    }
}
