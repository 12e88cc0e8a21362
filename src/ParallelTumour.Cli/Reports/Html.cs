using System.Net;
using System.Runtime.CompilerServices;
using System.Text;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// Markup, written as an interpolated string. Whatever fills a hole is escaped unless it is markup itself, so text
/// stays text.
/// </summary>
[InterpolatedStringHandler]
internal sealed class Html(int literalLength, int formattedCount)
{
    private readonly StringBuilder markup = new(literalLength + formattedCount);

    public static Html Empty => new(0, 0);

    public static Html Of(Html markup) => markup;

    public static Html Join(IEnumerable<Html> parts)
    {
        Html whole = Empty;
        whole.markup.AppendJoin('\n', parts);
        return whole;
    }

    public static Html Figure(byte[] png, string description, Html caption) =>
        $"""<figure><img alt="{description}" src="data:image/png;base64,{Convert.ToBase64String(png)}">"""
        + $"<figcaption>{caption}</figcaption></figure>";

    public void AppendLiteral(string literal) => markup.Append(literal);

    public void AppendFormatted<T>(T value, string? format = null) =>
        markup.Append(
            value is Html
                ? value.ToString()
                : WebUtility.HtmlEncode((value as IFormattable)?.ToString(format, null) ?? value?.ToString())
        );

    public override string ToString() => markup.ToString();
}
