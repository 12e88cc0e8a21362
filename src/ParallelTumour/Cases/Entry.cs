using System.Text;

namespace ParallelTumour.Cases;

/// <summary>A key of a case as the user wrote it, with its value and where it stands.</summary>
/// <param name="Origin">A file and line, or the flag that set it.</param>
/// <param name="Value">A double, bool or string, an object[] of values, or <see cref="Entries"/>.</param>
internal sealed record Entry(string Key, string Origin, object Value)
{
    /// <summary>Writes a value as TOML.</summary>
    public static string Format(object value) =>
        value switch
        {
            double number => number.ToString("R").Replace('E', 'e'),
            bool flag => flag ? "true" : "false",
            string text => Quote(text),
            object[] items => $"[{string.Join(", ", items.Select(Format))}]",
            Entries table => $"{{ {string.Join(", ", table.Values.Select(Assignment))} }}",
            _ => throw new ArgumentException($"{value.GetType()} is not a value of a case."),
        };

    public static string FormatKey(string key) =>
        key.Length > 0 && key.All(letter => char.IsAsciiLetterOrDigit(letter) || letter is '_' or '-')
            ? key
            : Quote(key);

    private static string Assignment(Entry entry) => $"{FormatKey(entry.Key)} = {Format(entry.Value)}";

    private static string Quote(string text)
    {
        var quoted = new StringBuilder("\"");
        foreach (char letter in text)
        {
            quoted.Append(
                letter is '"' or '\\' ? $"\\{letter}"
                : char.IsControl(letter) ? $"\\u{(int)letter:X4}"
                : $"{letter}"
            );
        }

        return quoted.Append('"').ToString();
    }
}

/// <summary>The entries of one table, in the order written, by the normal spelling of their keys.</summary>
internal sealed class Entries : OrderedDictionary<string, Entry>;
