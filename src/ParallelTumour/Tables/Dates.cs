using System.Globalization;
using System.Text.RegularExpressions;

namespace ParallelTumour.Tables;

/// <summary>
/// Dates as they are written around the world, with or without a time of day: 2024-03-01, 1.3.2024, 3/1/2024,
/// 1-Mar-24 and March 1, 2024.
/// </summary>
internal static partial class Dates
{
    private const int Longest = 80;

    private static readonly string[] Plain =
    [
        "yyyy M d",
        "yyyy MMM d",
        "d MMM yyyy",
        "d MMMM yyyy",
        "d MMM yy",
        "MMM d yyyy",
        "MMMM d yyyy",
    ];

    /// <summary>The moment if the day comes before the month, and if after; null where that makes no sense.</summary>
    public static (DateTime? DayFirst, DateTime? MonthFirst) Readings(string text)
    {
        if (text.Length > Longest || Date().Match(text) is not { Success: true, Groups: var parts })
        {
            return default;
        }

        string fields = string.Join(' ', parts["field"].Captures);
        TimeSpan? time = parts["time"].Success ? TimeOfDay(parts["time"].Value) : TimeSpan.Zero;
        DateTime? As(params string[] formats) =>
            DateTime.TryParseExact(
                fields,
                formats,
                CultureInfo.InvariantCulture,
                DateTimeStyles.None,
                out DateTime date
            ) && date.Year is > 1800 and < 3000
                ? date + time
                : null;

        // No one writes points after the month first. Between hyphens, two digits could be the year at either end.
        return (As(Plain), parts["mark"].Value) switch
        {
            ({ } sure, _) => (sure, sure),
            (_, ".") => (As("d M yyyy", "d M yy"), As("d M yyyy", "d M yy")),
            (_, "/") => (As("d M yyyy", "d M yy"), As("M d yyyy", "M d yy")),
            _ => (As("d M yyyy"), As("M d yyyy")),
        };
    }

    private static TimeSpan? TimeOfDay(string text) =>
        DateTimeOffset.TryParse(
            $"2000-01-01 {text.Replace(" UTC", "Z")}",
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal,
            out DateTimeOffset moment
        )
            ? moment.UtcDateTime - new DateTime(2000, 1, 1)
            : null;

    [GeneratedRegex(
        @"^(?<field>[0-9]{1,4}|[A-Za-z]{3,9})(?<mark>[-./ ]) ?(?<field>[0-9]{1,2}|[A-Za-z]{3,9})[-./, ]+"
            + @"(?<field>[0-9]{1,4})([T ,]+(?<time>[0-9]{1,2}:.+))?\z"
    )]
    private static partial Regex Date();
}
