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
    {
        sections = root.Table("boundary");
        conditions = [.. sections.Keys.Select(name => (name, read(sections.Table(name))))];
    }

    public IEnumerable<T> Conditions => conditions.Select(entry => entry.Condition);

    /// <summary>
    /// The condition of each <see cref="Facet.Patch"/>, or null where there is none. A name wins over "all", and a
    /// later section over an earlier one.
    /// </summary>
    public T?[] ByPatch(Mesh mesh)
    {
        var byPatch = new T?[mesh.Labels.Patches.Length];
        foreach ((string name, T condition) in conditions.OrderBy(entry => !Spelling.Same(entry.Name, Everywhere)))
        {
            foreach (
                int patch in Spelling.Same(name, Everywhere)
                    ? Enumerable.Range(0, byPatch.Length)
                    : PatchesOf(name, mesh.Labels)
            )
            {
                byPatch[patch] = condition;
            }
        }

        return byPatch;
    }

    private int[] PatchesOf(string name, Labels labels)
    {
        // Gmsh tells "Wall" from "wall", so an exact name goes first.
        int[] exact = Labels.Having(labels.Patches, group => group.Name == name);
        int[] patches = exact.Length > 0 ? exact : Labels.Having(labels.Patches, group => group.Answers(name));
        return patches.Length > 0
            ? patches
            : throw sections.Error(
                name,
                "the mesh has no such boundary. It has: "
                    + $"{string.Join(", ", [.. Labels.Names(labels.Patches), Everywhere])}."
            );
    }
}
