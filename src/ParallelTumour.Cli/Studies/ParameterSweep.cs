using System.Security.Cryptography;
using System.Text;
using ParallelTumour.Cli.Reports;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Studies;

/// <summary>A case run with every combination of the values of some keys.</summary>
internal sealed class ParameterSweep : Study
{
    private const int MostMembers = 10_000;
    private const int LongestName = 64;
    private const int DigestLength = 8;

    // Folders that release 0.1.0 named are found again.
    private const int FormerLongestName = 120;

    private readonly (string Key, string[] Values)[] axes;
    private readonly int ranks;

    /// <param name="variations">Each as KEY=A,B,C.</param>
    public ParameterSweep(IEnumerable<string> variations, int ranks)
    {
        axes = [.. variations.Select(Parse)];
        this.ranks = ranks;
        if (axes.GroupBy(axis => axis.Key).FirstOrDefault(same => same.Count() > 1) is { } repeated)
        {
            throw new InputException($"--vary: {repeated.Key} is given twice. List all its values at once.");
        }

        if (axes.Aggregate(1.0, (count, axis) => count * axis.Values.Length) is > MostMembers and var members)
        {
            throw new InputException($"--vary: expected at most {MostMembers:N0} combinations, found {members:N0}.");
        }
    }

    public override string Name => "sweep";

    public override bool IsTimed => false;

    /// <summary>
    /// Splits at the commas that are not within brackets or quotes, so a value may be a list or an expression.
    /// </summary>
    public static (string Key, string[] Values) Parse(string variation)
    {
        string[] sides = variation.Split('=', 2, StringSplitOptions.TrimEntries);
        string text = sides[^1] + ",";
        int depth = 0;
        int start = 0;
        char quote = '\0';
        List<string> values = [];
        for (int i = 0; i < text.Length; i++)
        {
            char letter = text[i];
            if (quote != '\0')
            {
                i += quote == '"' && letter == '\\' ? 1 : 0;
                quote = letter == quote ? '\0' : quote;
            }
            else if (letter == ',' && depth == 0)
            {
                values.Add(text[start..i].Trim());
                start = i + 1;
            }
            else
            {
                depth +=
                    "([{".Contains(letter) ? 1
                    : ")]}".Contains(letter) ? -1
                    : 0;
                quote = letter is '"' or '\'' ? letter : '\0';
            }
        }

        return sides is [{ Length: > 0 } key, _] && start == text.Length && !values.Contains("")
            ? (key, [.. values.Distinct()])
            : throw new InputException(
                "--vary: expected KEY=A,B,C with brackets and quotes closed, such as "
                    + $"parameters.beta=0.1,0.2, found \"{variation}\"."
            );
    }

    public override IEnumerable<Member> Plan(string folder) =>
        axes.Aggregate(
                (IEnumerable<string[]>)
                    [
                        [],
                    ],
                (earlier, axis) =>
                    earlier.SelectMany(_ => axis.Values, (first, value) => (string[])[.. first, $"{axis.Key}={value}"])
            )
            .Select(overrides => new Member(FolderFor(folder, overrides), ranks, overrides));

    public override void Collect(IReadOnlyList<Member> members, string stem)
    {
        Row[] rows =
        [
            .. members.Select(member => new Row(
                member,
                [.. member.Overrides.Select(pair => pair.Split('=', 2)[1])],
                member.FinalDiagnostics()
            )),
        ];
        string[] columns = [.. rows.SelectMany(row => row.Final.Keys).Distinct()];
        WriteTable(
            stem + ".csv",
            [
                [.. axes.Select(axis => axis.Key), "status", .. columns, "folder"],
                .. rows.Select(row =>
                    (object?[])
                        [
                            .. row.Values,
                            row.Member.Status,
                            .. columns.Select(column =>
                                row.Final.TryGetValue(column, out double value) ? value : (object?)null
                            ),
                            row.Member.Name,
                        ]
                ),
            ]
        );
        Panels.Save(
            stem + ".png",
            [.. columns.Except(["step", "time"]).Select((column, i) => Draw(rows, column, hasLegend: i == 0))]
        );
    }

    /// <summary>Named by its values, so that a longer list of them finds the runs that are done.</summary>
    private static string FolderFor(string folder, string[] overrides)
    {
        string exact = string.Join(',', overrides);
        string former = Safe(exact, exact, FormerLongestName);
        if (former.Length <= LongestName || Directory.Exists(Path.Combine(folder, former)))
        {
            return Path.Combine(folder, former);
        }

        IEnumerable<string> brief = overrides.Select(pair => pair[(pair.LastIndexOf('.', pair.IndexOf('=')) + 1)..]);
        return Path.Combine(folder, Safe(string.Join(',', brief), exact, LongestName - DigestLength - 1));

        // A name that does not say all ends in a digest of what does.
        static string Safe(string text, string exact, int longest)
        {
            string safe = string.Concat(
                text.Take(longest)
                    .Select(letter => char.IsAsciiLetterOrDigit(letter) || "=.,+-".Contains(letter) ? letter : '_')
            );
            string digest = Convert.ToHexStringLower(SHA256.HashData(Encoding.UTF8.GetBytes(exact)));
            return safe == exact ? safe : $"{safe}-{digest[..DigestLength]}";
        }
    }

    /// <summary>A column against the first key, with a line for each combination of the others.</summary>
    private Panel Draw(Row[] rows, string column, bool hasLegend)
    {
        (string key, string[] values) = axes[0];
        bool isNumeric = values.All(value => double.TryParse(value, out double number) && double.IsFinite(number));
        (double, double) Point(Row row) =>
            (
                isNumeric ? double.Parse(row.Values[0]) : Array.IndexOf(values, row.Values[0]),
                row.Final.GetValueOrDefault(column, double.NaN)
            );
        return new Panel(
            new Chart(key, $"final {column}")
            {
                Labels = isNumeric ? null : [.. values.Select((value, i) => ((double)i, value))],
            },
            rows.GroupBy(row => string.Join(", ", row.Member.Overrides.Skip(1)))
                .Select(line => (hasLegend ? line.Key : "", line.Select(Point)))
        );
    }

    private sealed record Row(Member Member, string[] Values, Dictionary<string, double> Final);
}
