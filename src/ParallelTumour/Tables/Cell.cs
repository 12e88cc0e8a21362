using System.Text.RegularExpressions;

namespace ParallelTumour.Tables;

/// <summary>A cell's text without the blanks around it; and its number, if a workbook stores it as one.</summary>
internal readonly partial record struct Cell(string Text, double? Stored = null)
{
    private static readonly HashSet<string> NoValue = new(
        ["", "NA", "N/A", "#N/A", "#NV", "<NA>", "NaN", "null", "None", "ND", "n.d.", "n.a.", ".", "-", "–", "—"],
        StringComparer.OrdinalIgnoreCase
    );

    /// <summary>
    /// Whether it is a further part of a merged cell. Below the first part it has the same content, and beside it none.
    /// </summary>
    public bool IsCopy { get; init; }

    public bool IsEmpty => string.IsNullOrEmpty(Text);

    /// <summary>Whether it is empty, or says NA or the like.</summary>
    public bool IsBlank => NoValue.Contains(Text);

    public bool StartsAsNumber => Text.AsSpan().TrimStart("+-−.,") is [>= '0' and <= '9', ..];

    /// <summary>Whether a spreadsheet failed to compute or to show it, as in #REF! or #####.</summary>
    public bool IsError => Text is ['#' or 'E', ..] && Error().IsMatch(Text);

    /// <summary>Prism puts a star after a value that its user has excluded.</summary>
    public bool IsStarred => StartsAsNumber && Text[^1] == '*';

    /// <summary>Whether it holds a value or stands in for one, as a heading or a unit does not.</summary>
    public bool IsData => IsError || (StartsAsNumber && Words().Count(Text) < 2);

    [GeneratedRegex(@"^(#[\p{L}/0¡¿_]+[!?]|#{3,}|Err:[0-9]{3})\z")]
    private static partial Regex Error();

    [GeneratedRegex(@"\p{L}{2,}")]
    private static partial Regex Words();
}
