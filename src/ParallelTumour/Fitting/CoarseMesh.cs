using ParallelTumour.Cases;
using ParallelTumour.Fitting.Measurements;

namespace ParallelTumour.Fitting;

/// <summary>fit.coarse_search: whether to search first on cells of twice the size.</summary>
internal static class CoarseMesh
{
    private const string Key = "coarse_search";
    private const long FewestCells = 100_000;

    /// <summary>
    /// The override that doubles the cells, or null. By default only a large reaction-diffusion case gets one: the
    /// other models have an interface, which a coarse mesh would pin.
    /// </summary>
    public static string? Read(CaseTable fit, FirstState first)
    {
        CaseTable root = fit.File.Root;
        string? doubled = root.RawValue("adapt") is null ? Doubled(first.Problem.Case.Values.ToDictionary()) : null;
        bool pays =
            first.Problem.ModelName == "reaction-diffusion" && first.Dimension > 1 && first.Cells >= FewestCells;
        return !fit.Flag(Key, pays && doubled is not null)
            ? null
            : doubled ?? throw fit.Error(Key, "expected a box, an organ or a refined mesh that does not adapt.");
    }

    private static string? Doubled(Dictionary<string, string> values)
    {
        double? Number(string key) => double.TryParse(values.GetValueOrDefault(key), out double value) ? value : null;
        string[] cells = values.GetValueOrDefault("mesh.cells", "").Trim('[', ']').Split(',');
        return Number("mesh.refine") is > 0 and var refine ? $"mesh.refine={refine - 1}"
            : Number("mesh.size") is { } size ? $"mesh.size={Entry.Format(2 * size)}"
            : cells.All(count => long.TryParse(count, out _))
                ? $"mesh.cells=[{string.Join(", ", cells.Select(count => (long.Parse(count) + 1) / 2))}]"
            : null;
    }
}
