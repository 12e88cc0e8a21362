using System.Globalization;
using System.Text.RegularExpressions;
using ParallelTumour.Tables;

namespace ParallelTumour.Cases;

/// <summary>What the number 1 stands for.</summary>
/// <param name="Name">As it is shown: "mm", or "20 mm".</param>
/// <param name="Size">In millimetres, or in seconds.</param>
internal sealed record Unit(string Name, double Size)
{
    /// <summary>A number with this unit: "3 day", or "3 × 6 h".</summary>
    public string After(string number) => char.IsLetter(Name[0]) ? $"{number} {Name}" : $"{number} × {Name}";
}

/// <summary>The [units] section. A unit that the case does not give is null.</summary>
internal sealed partial record Units(Unit? Length, Unit? Time)
{
    private static readonly (double Size, string[] Names)[] Lengths =
    [
        (1e-6, ["nm", "nanometre", "nanometer"]),
        (1e-3, ["um", "µm", "μm", "micron", "micrometre", "micrometer"]),
        (1, ["mm", "millimetre", "millimeter"]),
        (10, ["cm", "centimetre", "centimeter"]),
        (1000, ["m", "metre", "meter"]),
    ];

    /// <summary>Not collective, and cheap enough for each reader to call.</summary>
    public static Units Read(CaseTable root)
    {
        CaseTable section = root.Table("units");
        return new Units(Read(section, "length", Lengths, "20 mm"), Read(section, "time", Durations.Units, "6 h"));
    }

    private static Unit? Read(CaseTable section, string key, (double Size, string[] Names)[] known, string example)
    {
        if (!section.Has(key))
        {
            return null;
        }

        string expected =
            $"one of {string.Join(", ", known.Select(unit => unit.Names[0]))}, alone or after a number above 0, "
            + $"as in \"{example}\"";
        string text = section.Text(key, expected);
        GroupCollection parts = Quantity().Match(text).Groups;
        double count = parts["count"].Success ? double.Parse(parts["count"].Value, CultureInfo.InvariantCulture) : 1;
        string word = parts["word"].Value.ToLowerInvariant();
        (double size, string[]? names) = known.FirstOrDefault(unit =>
            unit.Names.Any(name => word == name || (name.Length > 1 && word == name + "s"))
        );
        return names is not null && count is > 1e-30 and < 1e30
            ? new Unit(count == 1 ? names[0] : $"{count} {names[0]}", count * size)
            : throw section.Error(key, $"expected {expected}, found {Entry.Format(text)}.");
    }

    [GeneratedRegex(@"^\s*(?<count>([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?)?\s*(?<word>\p{L}+)\s*$")]
    private static partial Regex Quantity();
}
