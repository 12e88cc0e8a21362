using System.Globalization;
using System.Text.RegularExpressions;

namespace ParallelTumour.Tables;

/// <summary>The decimal marks that some cells show beyond doubt.</summary>
[Flags]
internal enum DecimalMarks
{
    None = 0,
    Point = 1,
    Comma = 2,
}

/// <summary>Numbers as they are written around the world: 1234.5, 1,234.5, 1.234,5, 1 234,5 and 12 %.</summary>
internal static partial class Numerals
{
    /// <summary>
    /// The value if the point is the decimal mark, and if the comma is; null where that makes no sense.
    /// </summary>
    public static (double? WithPoint, double? WithComma) Readings(string text)
    {
        text = text.Replace('−', '-').Replace('–', '-');
        return (Parse(text), Parse(text.Replace('.', '\0').Replace(',', '.').Replace('\0', ',')));
    }

    /// <summary>Null for what is no number, or could be either of two.</summary>
    public static double? Sure(string text) =>
        Readings(text) is var (point, comma) && (point is null || comma is null || point == comma)
            ? point ?? comma
            : null;

    public static DecimalMarks MarksIn(IEnumerable<Cell> cells) =>
        cells
            .Where(cell => cell.Stored is null && cell.StartsAsNumber)
            .Select(cell =>
                Readings(cell.Text) switch
                {
                    (not null, null) => DecimalMarks.Point,
                    (null, not null) => DecimalMarks.Comma,
                    _ => DecimalMarks.None,
                }
            )
            .Aggregate(DecimalMarks.None, (all, marks) => all | marks);

    /// <summary>A percentage is a fraction, as a spreadsheet holds it.</summary>
    private static double? Parse(string text)
    {
        string digits = text.EndsWith('%') ? text[..^1].TrimEnd() : text;
        return
            Number().IsMatch(digits)
            && double.Parse(Grouping().Replace(digits, ""), CultureInfo.InvariantCulture) is var value
            && double.IsFinite(value)
            ? value / (digits == text ? 1 : 100)
            : null;
    }

    [GeneratedRegex(@"^[-+]?(([0-9]+|[1-9][0-9]{0,2}([,'’\p{Zs}][0-9]{3})+)(\.[0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?\z")]
    private static partial Regex Number();

    [GeneratedRegex(@"[,'’\p{Zs}]")]
    private static partial Regex Grouping();
}
