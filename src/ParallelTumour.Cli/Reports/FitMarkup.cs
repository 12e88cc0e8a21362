namespace ParallelTumour.Cli.Reports;

/// <summary>What the pages of fits and optimisations share.</summary>
internal static class FitMarkup
{
    public const string Grey = "#556070";

    public static string Sentence(string text) => text == "" ? "" : char.ToUpperInvariant(text[0]) + text[1..];

    public static Html Facts(IEnumerable<(string Name, string Value)> facts) =>
        $"<dl>{Html.Join(facts.Select(fact => Html.Of($"<div><dt>{fact.Name}</dt><dd>{fact.Value}</dd></div>")))}</dl>";

    public static Html Remarks(IEnumerable<string> warnings) =>
        Html.Join(warnings.Select(warning => Page.Remark(Sentence(warning))));

    /// <summary>
    /// Right after a heading, the style sheet gives each row's name a line of its own on a narrow screen.
    /// </summary>
    public static Html Table(Html heading, IEnumerable<Html> rows) => $"<table>{heading}{Html.Join(rows)}</table>";

    public static Html Row(string name, params IEnumerable<string> cells) =>
        $"<tr><th>{name}</th>{Html.Join(cells.Select(Cell))}</tr>";

    private static Html Cell(string text) => $"""<td style="padding-left:1.5rem">{text}</td>""";
}
