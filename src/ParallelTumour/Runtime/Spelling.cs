using System.Text.Json;

namespace ParallelTumour.Runtime;

/// <summary>How names in a case are matched, and which one a misspelt name was meant to be.</summary>
internal static class Spelling
{
    /// <summary>
    /// Letter case, the form of accents, the American "tumor", and a hyphen for an underscore make no difference.
    /// </summary>
    public static string Normal(string name) =>
        Accents.Composed(name).Trim().ToLowerInvariant().Replace("tumor", "tumour").Replace('-', '_');

    public static bool Same(string first, string second) => Normal(first) == Normal(second);

    /// <summary>How an enum's member is written in a case: SemiImplicit is "semi-implicit".</summary>
    public static string Of<T>(T value)
        where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(value.ToString());

    /// <summary>The known name that is within a slip or two of this one, if any.</summary>
    public static string? Nearest(string name, IEnumerable<string> known) =>
        known
            .Select(candidate => (candidate, slips: Distance(Normal(name), Normal(candidate))))
            .Where(match => match.slips <= Math.Max(1, (name.Length + 2) / 3))
            .OrderBy(match => match.slips)
            .Select(match => match.candidate)
            .FirstOrDefault();

    private static int Distance(string first, string second)
    {
        int[] row = [.. Enumerable.Range(0, second.Length + 1)];
        foreach (char letter in first)
        {
            int diagonal = row[0]++;
            for (int j = 1; j < row.Length; j++)
            {
                (row[j], diagonal) = (
                    Math.Min(Math.Min(row[j], row[j - 1]) + 1, diagonal + (letter == second[j - 1] ? 0 : 1)),
                    row[j]
                );
            }
        }

        return row[^1];
    }
}
