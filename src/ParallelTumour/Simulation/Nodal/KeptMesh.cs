using ParallelTumour.Adaptivity;
using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>
/// A mesh that does not adapt, kept from one run to the next on the same ranks and files. Making a large mesh can take
/// longer than a fit's trial does on it. Every call is collective.
/// </summary>
internal sealed class KeptMesh
{
    private string? recipe;
    private Forest? forest;
    private Domain? domain;
    private P1Space? space;

    /// <summary>Has the model run on the kept mesh. One of another case is dropped first.</summary>
    public void Offer(Problem problem)
    {
        if (problem.Model is not NodalModel { Sizes: null } model)
        {
            return;
        }

        string wanted = Recipe(problem.Case);
        if (wanted != recipe)
        {
            Clear();
            recipe = wanted;
        }

        model.Kept = this;
    }

    public Forest Forest(MeshSource source) => forest ??= source.Build();

    public Domain Domain() => domain ??= new Domain(forest!);

    public P1Space Space() => space ??= new P1Space(Domain().Mesh);

    private void Clear()
    {
        forest = null;
        domain = null;
        space = null;
    }

    /// <summary>The keys that shape a mesh, and every constant whose name occurs in their values.</summary>
    private static string Recipe(CaseFile file)
    {
        KeyValuePair<string, string>[] keys =
        [
            .. file.Values.Where(pair =>
                pair.Key.Split('.') is ["mesh", ..] or ["initial", "tumour", _] or ["species", _, "anisotropy_power"]
            ),
        ];
        string[] words = [.. keys.SelectMany(pair => Words(Spelling.Normal(pair.Value.Replace('-', ' '))))];
        return string.Concat(keys) + string.Concat(file.Vocabulary.Constants.Where(pair => words.Contains(pair.Key)));
    }

    private static string[] Words(string text) =>
        string.Concat(text.Select(sign => char.IsLetterOrDigit(sign) || sign == '_' ? sign : ' ')).Split(' ');
}
