using System.Buffers;
using System.Globalization;

namespace ParallelTumour.Tables;

/// <summary>Writes CSV that any program reads back, and that a spreadsheet does not run.</summary>
internal static class Csv
{
    // Semicolons and tabs too, at which a spreadsheet in another language would start a new cell.
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\t\"\r\n");

    /// <summary>One row, without its line end. Numbers keep every digit; null and NaN leave the cell empty.</summary>
    public static string Line(IEnumerable<object?> cells) => string.Join(',', cells.Select(Format));

    private static string Format(object? cell) =>
        cell switch
        {
            null or double.NaN => "",
            string text => Quote(AsText(text)),
            _ => Quote(Convert.ToString(cell, CultureInfo.InvariantCulture)!),
        };

    /// <summary>An apostrophe tells a spreadsheet that what follows is no formula.</summary>
    private static string AsText(string text) =>
        text.TrimStart() is ['=' or '+' or '-' or '@', ..]
        && !double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out _)
            ? $"'{text}"
            : text;

    private static string Quote(string text) =>
        text.AsSpan().ContainsAny(NeedQuotes) ? $"\"{text.Replace("\"", "\"\"")}\"" : text;
}
