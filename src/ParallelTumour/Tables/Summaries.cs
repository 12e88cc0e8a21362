using System.Text.RegularExpressions;

namespace ParallelTumour.Tables;

/// <summary>The means, spreads and totals that people put beside or below their measurements.</summary>
internal static partial class Summaries
{
    /// <summary>
    /// The rows or columns that are measurements, by their labels; or the means, if there are no others. Without a mean
    /// spreads stay, since SD may also be a strain of rats or a stable disease.
    /// </summary>
    /// <param name="areLikely">Otherwise "average" or "median" without a spread is taken for a grade or a dose.</param>
    public static T[] Without<T>(T[] items, Func<T, string> label, bool areLikely)
    {
        T[] means = Array.FindAll(items, item => Mean().IsMatch(label(item)));
        if (means.Length == 0)
        {
            return areLikely && Array.FindAll(items, item => !Total().IsMatch(label(item))) is [_, ..] parts
                ? parts
                : items;
        }

        T[] others = [.. items.Except(means).Where(item => !Spread().IsMatch(label(item)))];
        bool isSure =
            areLikely
            || means.Length + others.Length < items.Length
            || label(means[0]).Contains("mean", StringComparison.OrdinalIgnoreCase);
        return !isSure ? items
            : others.Length == 0 ? means
            : others;
    }

    [GeneratedRegex(@"^(group )?(mean|average|avg|median|mittelwert)(\.|:| \(.*\))?$", RegexOptions.IgnoreCase)]
    private static partial Regex Mean();

    [GeneratedRegex(@"^(grand )?(total|sum|summe):?$", RegexOptions.IgnoreCase)]
    private static partial Regex Total();

    [GeneratedRegex(
        @"^[±%]? ?(n|cv|s\.?d|s\.?e(\.?m)?|std?\.? ?(dev|err|error)?|standard (deviation|error)"
            + @"|min|max|sum|total)(\.|:| \(.*\))?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex Spread();
}
