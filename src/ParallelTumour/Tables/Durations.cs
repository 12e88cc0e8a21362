using System.Globalization;
using System.Text.RegularExpressions;

namespace ParallelTumour.Tables;

/// <summary>Lengths of time as people write them: 36 h, 1d 12h, 36:00, 1 days 12:00:00 and Day 5.</summary>
internal static partial class Durations
{
    public const double Day = 86_400;

    private const int Longest = 80;

    /// <summary>The units of time, in seconds. The first name of each is the one that is shown.</summary>
    public static (double Size, string[] Names)[] Units { get; } =
    [
        (1, ["s", "sec", "second"]),
        (60, ["min", "minute"]),
        (3600, ["h", "hr", "hour"]),
        (Day, ["day", "d"]),
        (7 * Day, ["week", "wk"]),
        (365.25 / 12 * Day, ["month"]),
        (365.25 * Day, ["year", "yr"]),
    ];

    /// <summary>The seconds in a unit, in the singular or the plural. Null for another word.</summary>
    public static double? SizeOf(string word)
    {
        word = word.Trim().ToLowerInvariant();
        (double size, string[]? names) = Array.Find(Units, unit =>
            unit.Names.Any(name => word == name || (name.Length > 1 && word == name + "s"))
        );
        return names is null ? null : size;
    }

    /// <summary>Null for any other text. A colon stands between hours and minutes.</summary>
    public static double? Seconds(string text)
    {
        if (text.Length is 0 or > Longest)
        {
            return null;
        }

        if (Counted(text) is var (word, count))
        {
            return count * SizeOf(word);
        }

        Match match = Parts().Match(text);
        GroupCollection parts = match.Groups;
        double Clock(string name) =>
            parts[name].Success ? double.Parse(parts[name].Value.Replace(',', '.'), CultureInfo.InvariantCulture) : 0;
        double? seconds = match.Success ? 3600 * Clock("hours") + 60 * Clock("minutes") + Clock("seconds") : null;
        foreach ((Capture number, Capture unit) in parts["count"].Captures.Zip(parts["unit"].Captures))
        {
            seconds += Numerals.Sure(number.Value) * SizeOf(unit.Value);
        }

        return parts["minus"].Success ? -seconds : seconds;
    }

    /// <summary>The two parts of a label such as Day 5, d5 or t = 5. Null for any other text.</summary>
    public static (string Word, double Count)? Counted(string text) =>
        text.Length <= Longest
        && Label().Match(text) is { Success: true, Groups: var parts }
        && Numerals.Sure(parts["count"].Value) is { } count
            ? (parts["word"].Value, count)
            : null;

    [GeneratedRegex(
        @"^(?<minus>[-−])?(?=[0-9])((?<count>[0-9][0-9.,]*)\s*(?<unit>\p{L}+)[\s,]*)*"
            + @"((?<hours>[0-9]+):(?<minutes>[0-5][0-9])(:(?<seconds>[0-5][0-9]([.,][0-9]+)?))?)?\z"
    )]
    private static partial Regex Parts();

    [GeneratedRegex(@"^(?<word>\p{L}+)[\s_.=]*(?<count>[-+−]?[0-9][0-9.,]*)\z")]
    private static partial Regex Label();
}
