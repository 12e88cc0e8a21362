using System.Text.Json;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Studies;

/// <summary>What a weak study makes larger.</summary>
internal enum Growth
{
    Resolution,
    Domain,
}

/// <summary>The overrides that give a case more cells.</summary>
internal static class LargerCase
{
    /// <summary>The same domain with about <paramref name="growth"/> times the cells.</summary>
    public static IEnumerable<string> Refined(Problem problem, double growth)
    {
        Dictionary<string, string> keys = problem.Case.Values.ToDictionary();
        double finer = Math.Pow(growth, 1.0 / problem.Model.Estimate().Mesh.Dimension);
        if (keys.TryGetValue("mesh.cells", out string? cells))
        {
            double[] counts = JsonSerializer.Deserialize<double[]>(cells)!;
            yield return $"mesh.cells=[{string.Join(',', counts.Select(count => Math.Round(count * finer)))}]";
        }
        else if (keys.TryGetValue("mesh.refine", out string? refinements) && !keys.ContainsKey("mesh.organ.image"))
        {
            double more = Math.Round(Math.Log2(finer));
            if (Math.Abs(more - Math.Log2(finer)) > 1e-9)
            {
                Notices.Warn(
                    "growth",
                    "a mesh from a file can only have its cell size halved, so the cells per rank will vary. "
                        + "Let the ranks grow by factors of 4 in 2D, or 8 in 3D."
                );
            }

            yield return $"mesh.refine={double.Parse(refinements) + more}";
        }

        foreach (
            string size in (
                (string[])["mesh.size", "adapt.interface", "adapt.inside", "adapt.outside", "adapt.smallest"]
            ).Where(key => keys.TryGetValue(key, out string? text) && double.TryParse(text, out _))
        )
        {
            yield return $"{size}={double.Parse(keys[size]) / finer}";
        }

        if (double.TryParse(keys.GetValueOrDefault("adapt.tolerance"), out double tolerance))
        {
            yield return $"adapt.tolerance={tolerance / (finer * finer)}";
        }
    }

    /// <summary>Cells of the same size, in a box that has grown from its lower corner as the ranks have.</summary>
    public static string[] Extended(Problem problem, int firstRanks, int ranks)
    {
        Dictionary<string, string> keys = problem.Case.Values.ToDictionary();
        if (!keys.ContainsKey("mesh.cells") || !keys.ContainsKey("mesh.upper"))
        {
            throw new InputException("--grow domain: only a box can be extended. Leave this out to refine the mesh.");
        }

        double[] Read(string key) =>
            [
                .. JsonSerializer
                    .Deserialize<JsonElement[]>(keys[key])!
                    .Select(item =>
                        problem.Case.Vocabulary.NumberOf(
                            item.ValueKind == JsonValueKind.String ? item.GetString() : item.GetDouble(),
                            key
                        )
                    ),
            ];
        (double[] lower, double[] upper, double[] cells) = (Read("mesh.lower"), Read("mesh.upper"), Read("mesh.cells"));
        double[] stretch = Stretch(cells, firstRanks, ranks);
        double[] more = [.. cells.Zip(stretch, (count, factor) => Math.Round(count * factor))];
        IEnumerable<string> corner = more.Select(
            (count, axis) => $"{lower[axis] + (upper[axis] - lower[axis]) * count / cells[axis]:G15}"
        );
        return
        [
            $"mesh.lower={keys["mesh.lower"]}",
            $"mesh.upper=[{string.Join(',', corner)}]",
            $"mesh.cells=[{string.Join(',', more)}]",
        ];
    }

    /// <summary>
    /// By how much each axis grows. Whole factors keep a periodic start whole, and each goes to the axis that has the
    /// fewest cells by then.
    /// </summary>
    private static double[] Stretch(double[] cells, int firstRanks, int ranks)
    {
        double[] stretch = [.. cells.Select(_ => 1.0)];
        foreach (
            double factor in ranks % firstRanks == 0 ? PrimeFactors(ranks / firstRanks) : [(double)ranks / firstRanks]
        )
        {
            stretch[Enumerable.Range(0, cells.Length).MinBy(axis => cells[axis] * stretch[axis])] *= factor;
        }

        return stretch;
    }

    /// <summary>The greatest first.</summary>
    private static double[] PrimeFactors(int number)
    {
        int least = Enumerable.Range(2, number - 1).FirstOrDefault(divisor => number % divisor == 0);
        return number == 1 ? [] : [.. PrimeFactors(number / least), least];
    }
}
