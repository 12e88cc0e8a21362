using System.Text.RegularExpressions;

namespace ParallelTumour.Tables;

/// <summary>How a name in a case finds a heading such as "Tumour volume (mm³)".</summary>
internal static partial class ColumnNames
{
    private const int LongestHeading = 200;

    /// <summary>0 if the name does not mean this heading; otherwise, the more exactly it does, the higher.</summary>
    public static int Fit(string heading, string name)
    {
        if (heading.Length is 0 or > LongestHeading)
        {
            return 0;
        }

        string bare = WithoutUnit(heading);
        ReadOnlySpan<bool> tests =
        [
            Plain(bare).Equals(Plain(name), StringComparison.OrdinalIgnoreCase),
            Plain(heading).Equals(Plain(name), StringComparison.OrdinalIgnoreCase),
            Plain(bare) == Plain(name),
            Plain(heading) == Plain(name),
        ];
        return heading == name ? tests.Length + 1
            : Plain(name).Length == 0 ? 0
            : tests.LastIndexOf(true) + 1;
    }

    /// <summary>What a heading has in brackets at its end, or else all of it.</summary>
    public static string UnitOrName(string heading) =>
        heading.Length <= LongestHeading && Unit().Match(heading) is { Success: true } unit
            ? unit.Groups[1].Value[1..^1]
            : heading;

    /// <summary>Whether it is empty, or is what pandas or R make of an empty one.</summary>
    public static bool IsMissing(string heading) => heading.Length == 0 || MadeUp().IsMatch(heading);

    private static string WithoutUnit(string heading) => Unit().Replace(heading, "");

    /// <summary>Unicode has two each of mu, phi, epsilon and theta, which look alike.</summary>
    private static string Plain(string name) =>
        Gaps()
            .Replace(name, "_")
            .Trim('_')
            .Replace('\u00b5', 'μ')
            .Replace('\u03d5', 'φ')
            .Replace('\u03f5', 'ε')
            .Replace('\u03d1', 'θ');

    [GeneratedRegex(@"(?<=\S)\s*(\([^()]*\)|\[[^\[\]]*\])$")]
    private static partial Regex Unit();

    [GeneratedRegex(@"^(Unnamed: |\.\.\.)[0-9]+$")]
    private static partial Regex MadeUp();

    [GeneratedRegex(@"[^\p{L}\p{Nd}]+")]
    private static partial Regex Gaps();
}
