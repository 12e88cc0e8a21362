using System.Text;
using ParallelTumour.Images.Formats;

namespace ParallelTumour.Images.Dicom;

/// <summary>The character sets of DICOM (PS3.3, C.12.1.1.2), between which a text may switch by ISO 2022.</summary>
internal static class CharacterSets
{
    private const byte Escape = 0x1b;

    /// <summary>How a defined term ends, the letters after the escape that selects it, and its code page.</summary>
    private static readonly (string Term, string Selector, int Page)[] Known =
    [
        ("IR101", "-B", 28592),
        ("IR109", "-C", 28593),
        ("IR110", "-D", 28594),
        ("IR144", "-L", 28595),
        ("IR127", "-G", 28596),
        ("IR126", "-F", 28597),
        ("IR138", "-H", 28598),
        ("IR148", "-M", 28599),
        ("IR203", "-b", 28605),
        ("IR166", "-T", 874),
        ("IR13", ")I", 932),
        ("IR149", "$)C", 949),
        ("IR58", "$)A", 936),
        ("GBK", "", 936),
        ("GB18030", "", 54936),
    ];

    /// <summary>UTF-8 and Latin-1 are told by the bytes, since writers put either under the other's name.</summary>
    /// <param name="declared">The file's Specific Character Set.</param>
    public static string Decode(ReadOnlySpan<byte> bytes, string declared)
    {
        string[] terms = declared.Replace(" ", "").Replace("_", "").Split('\\');
        int page = terms
            .Select(term => Array.Find(Known, set => term.EndsWith(set.Term, StringComparison.OrdinalIgnoreCase)).Page)
            .FirstOrDefault(found => found != 0);
        var text = new StringBuilder();
        foreach (Range part in bytes.Split(Escape))
        {
            // A selector is some of the signs from ' ' to '/', and then a letter.
            int length = part.Start.Value == 0 ? 0 : bytes[part].IndexOfAnyExceptInRange((byte)' ', (byte)'/') + 1;
            string selector = Encoding.ASCII.GetString(bytes[part][..length]);
            byte[] letters = bytes[part][length..].ToArray();
            page = selector is [] or ['(', ..] or "$B" or "$(D"
                ? page
                : Array.Find(Known, set => set.Selector == selector).Page;
            text.Append(
                selector is "$B" or "$(D" ? Japanese(letters, supplementary: selector != "$B")
                : page == 0 ? TextHeader.EncodingOf(letters).GetString(letters)
                : Page(page).GetString(letters)
            );
        }

        return TextHeader.Printable($"{text}");
    }

    private static Encoding Page(int number) => CodePagesEncodingProvider.Instance.GetEncoding(number)!;

    /// <summary>Code page 20932 has JIS X 0208 with both high bits set, and JIS X 0212 with the first.</summary>
    private static string Japanese(byte[] pairs, bool supplementary) =>
        Page(20932)
            .GetString([
                .. pairs.Select(
                    (value, at) => value <= ' ' || (supplementary && at % 2 == 1) ? value : (byte)(value | 0x80)
                ),
            ]);
}
