using System.Text;
using System.Text.RegularExpressions;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cases;

/// <summary>A case as editors save it and people type it: what is forgiven, and the cause of what is not.</summary>
internal static partial class CaseText
{
    /// <summary>The first line of a result folder's case.toml.</summary>
    public const string RecordHeader = "# The case as ParallelTumour ran it, with defaults and overrides.";

    /// <summary>Slips on a line that is not TOML, outside its strings and comments, the surest sign first.</summary>
    private static readonly (string Pattern, string Cause)[] Slips =
    [
        ("[“”„‘’«»]", "it has curly quotes, which word processors put in. Type straight ones: \""),
        ("[−–—‐‑]", "it has a typographic dash. Type a plain minus sign: -"),
        (@"^\s*(//|;|%|!)|[\w\]""]\s+(//|;|%|!)", "a comment starts with #"),
        (
            @"^[^=\[]*=\s*[-+]?\d+,\d",
            "it has a comma in a number. Write a decimal point, and no thousands separator: 0.5, 1000"
        ),
        (@"\[[^\]]*;", "the items of a list are separated by commas, and decimals have a point: [0.5, 1.5]"),
        (@"=\s*\([^()]*,[^()]*\)\s*$", "a list has square brackets: [0, 1]"),
        (@"\[[^\],]*\d\s+[-+]?\d", "the items of a list are separated by commas: [0, 1]"),
        (@"[=\[,]\s*[-+]?(\.\d|\d+\.(?!\d))", "a number needs a digit on both sides of its point: 0.5, 5.0"),
        (@"=\s*[-+]?[\d.]+[dD][-+]?\d", "an exponent is written with e: 1e-3"),
        (@"^[^=]*:", "a key and its value are separated by ="),
        (@"=\s*$", "the key has no value"),
        (@"=\s*[-+]?[\d.]+([eE][-+]?\d+)?\s*[A-Za-zµ%]+\s*$", "a number takes no unit, and a duration goes in quotes"),
        (
            @"^[^=""]*=\s*(?!(true|false)\s*$)[^""\[{=]*([A-Za-df-z_*/^(]|\d\s+[-+])[^""=]*$",
            "text and expressions go in quotes, and a number is written out, as in 0.25"
        ),
    ];

    public static string Decode(byte[] bytes, string path)
    {
        string text = new StreamReader(new MemoryStream(InputFile.AsUtf8(bytes)), Encoding.UTF8).ReadToEnd();
        return text.StartsWith(@"{\rtf", StringComparison.Ordinal) || text.Contains('\0')
            ? throw new InputException(
                $"{path} is not plain text; expected a case file in TOML. tumour example lists some to start from."
            )
            : text;
    }

    /// <summary>Mends what has only one meaning, keeping every line where it is.</summary>
    public static string Tidy(string text, string path)
    {
        text = LineEnds().Replace(text.TrimEnd('\x1a'), "\n");
        return Pieces()
            .Replace(text, piece => piece.Value switch
                {
                    ['#', ..] => "",
                    var value when value.Contains('\uFFFD') => throw new InputException(
                        $"{path}:{text.AsSpan(0, piece.Index).Count('\n') + 1}: this line has a letter in "
                            + "an unknown encoding. Save the file as UTF-8."
                    ),
                    ['"' or '\'', ..] => piece.Value,
                    [var blank] => char.IsWhiteSpace(blank) ? " " : "",
                    var flag => flag.ToLowerInvariant(),
                });
    }

    /// <summary>The lines of comment before the first key, each with its #.</summary>
    public static string[] OpeningComment(string text) =>
        [
            .. LineEnds()
                .Split(text)
                .Select(line => string.Concat(line.Trim().Select(sign => char.IsControl(sign) ? ' ' : sign)))
                .Where(line => line is not ("" or RecordHeader))
                .TakeWhile(line => line[0] == '#'),
        ];

    /// <summary>Why a line is not TOML, if it is one of the usual reasons.</summary>
    public static string? Cause(string line)
    {
        line = line[..Math.Min(line.Length, 500)];
        string bare = Pieces().Replace(line, piece => piece.Value[0] is '"' or '\'' ? "\"\"" : piece.Value);
        return Regex.IsMatch(line, @"""[^""]*\\[^""]*""")
            ? "in double quotes, a backslash starts an escape. Write a path with /"
            : Slips.FirstOrDefault(slip => Regex.IsMatch(bare, slip.Pattern)).Cause;
    }

    [GeneratedRegex(@"\r*\n|\r")]
    private static partial Regex LineEnds();

    /// <summary>
    /// Strings, comments, True and False, and the blanks and invisible marks that come with text from a web page.
    /// </summary>
    [GeneratedRegex(
        """"
            """(?s:\\.|[^\\])*?"""|'''(?s:.)*?'''|"(?:\\.|[^"\\\n])*"|'[^'\n]*'
            """" + @"|#.*|\b(?i:true|false)\b|[\p{Zs}\p{Cf}\f\uFFFD-[ ]]"
    )]
    private static partial Regex Pieces();
}
