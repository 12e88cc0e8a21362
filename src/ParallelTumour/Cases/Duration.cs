using System.Text.RegularExpressions;

namespace ParallelTumour.Cases;

/// <summary>Wall times as users write them.</summary>
internal static partial class Duration
{
    public const string Expected = "a wall time such as \"90s\", \"15min\", \"2h\", \"HH:MM:SS\" or \"D-HH:MM:SS\"";

    public static double Read(CaseTable table, string key, string fallback) =>
        Seconds(
            (string)table.Value(key, Expected, value => value is string text && Seconds(text) is not null, fallback)!
        )!.Value;

    /// <summary>Null for anything else, "12:30" included, which is minutes to SLURM and hours to most people.</summary>
    public static double? Seconds(string text)
    {
        if (Clock().Match(text) is { Success: true, Groups: var parts })
        {
            return ((Number(parts[1]) * 24 + Number(parts[2])) * 60 + Number(parts[3])) * 60 + Number(parts[4]);
        }

        return WithUnit().Match(text) is { Success: true, Groups: var words }
            ? Number(words[1])
                * words[2].Value switch
                {
                    "ms" => 1e-3,
                    "s" => 1,
                    "min" => 60,
                    "h" => 3600,
                    _ => 86400,
                }
            : null;

        static double Number(Group digits) => digits.Success ? double.Parse(digits.Value) : 0;
    }

    [GeneratedRegex("^(?:([0-9]+)-)?([0-9]+):([0-5]?[0-9]):([0-5]?[0-9])$")]
    private static partial Regex Clock();

    [GeneratedRegex(@"^([0-9]+(?:\.[0-9]+)?) ?(ms|s|min|h|d)$")]
    private static partial Regex WithUnit();
}
