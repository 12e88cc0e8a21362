using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Cases;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>A value to be found. The search sees its range as the positions from 0 to 1.</summary>
/// <param name="Group">The one group that it applies to, or null for all.</param>
internal sealed record Unknown(string Key, string? Group, double Lower, double Upper, double Start)
{
    public string Name => Group is null ? Key : $"{Key}[{Group}]";

    /// <summary>A range of a factor of ten or more is searched by its logarithm.</summary>
    public bool IsLogarithmic => Lower > 0 && Upper >= 10 * Lower;

    /// <summary>To twelve digits, so that the case's own value and the bounds come back as they were written.</summary>
    public double ValueAt(double position)
    {
        double value = IsLogarithmic ? Lower * Math.Pow(Upper / Lower, position) : double.Lerp(Lower, Upper, position);
        return Math.Clamp(double.Parse($"{value:G12}"), Lower, Upper);
    }

    public double PositionOf(double value) =>
        IsLogarithmic ? Math.Log(value / Lower) / Math.Log(Upper / Lower) : (value - Lower) / (Upper - Lower);

    /// <summary>A hundredth of the range; less if that would change a rate or a size by more than 3 %.</summary>
    public double Increment(double position) =>
        Lower < 0 ? 0.01 : Math.Clamp(PositionOf(1.03 * ValueAt(position)) - position, 1e-5, 0.01);
}

/// <summary>The [fit.vary] section: the axes of the search. Not collective.</summary>
internal sealed class Unknowns
{
    private const int MostUnknowns = 300;

    private static readonly string[] WithoutEffect = ["time.end", "output.", "checkpoint.", "fit."];

    private readonly List<Unknown> all = [];
    private readonly Dictionary<string, string> caseValues;
    private readonly IReadOnlyList<string>? groups;

    /// <param name="groups">Null if the data have none.</param>
    public Unknowns(CaseTable fit, IReadOnlyList<string>? groups)
    {
        this.groups = groups;
        caseValues = fit.File.Values.ToDictionary();
        Read(fit.Table("vary"), "");
        if (all.Count is 0 or > MostUnknowns)
        {
            throw fit.Error(
                "vary",
                $"expected 1 to {MostUnknowns} values to find, found {all.Count}. Under [fit.vary], give each key its "
                    + "range, as in \"parameters.Q\" = [0.5, 4]."
            );
        }
    }

    public IReadOnlyList<Unknown> All => all;

    public Vector<double> Start => CreateVector.Dense(all.Count, axis => all[axis].PositionOf(all[axis].Start));

    /// <summary>The values that a group has at a point, each as KEY=VALUE.</summary>
    public string[] Overrides(Vector<double> point, string? group) =>
        [
            .. all.Index()
                .Where(axis => axis.Item.Group is null || axis.Item.Group == group)
                .Select(axis => $"{axis.Item.Key}={Entry.Format(axis.Item.ValueAt(point[axis.Index]))}"),
        ];

    /// <summary>A dotted key that is not in quotes comes as tables within tables.</summary>
    private void Read(CaseTable table, string prefix)
    {
        foreach (string key in table.Keys)
        {
            if (table.RawValue(key) is not Entries given)
            {
                Add(table, key, prefix + key, RangeAt(table, key), each: false);
            }
            else if (given.ContainsKey("range") || given.ContainsKey("each"))
            {
                CaseTable details = table.Table(key);
                Add(table, key, prefix + key, RangeAt(details, "range"), details.Flag("each", false));
            }
            else
            {
                Read(table.Table(key), $"{prefix}{key}.");
            }
        }
    }

    private static double[] RangeAt(CaseTable table, string key)
    {
        double[] range = table.Numbers(key, Bound.Between(-1e100, 1e100), 2, 2);
        return range[1] - range[0] > 1e-6 * Math.Abs(range[0])
            ? range
            : throw table.Error(key, $"expected a lower and a clearly higher bound, found [{range[0]}, {range[1]}].");
    }

    private void Add(CaseTable table, string written, string dotted, double[] range, bool each)
    {
        string key = caseValues.Keys.FirstOrDefault(known =>
            Spelling.Same(known, dotted) || Spelling.Same(known.Replace("\"", ""), dotted)
        ) ?? throw table.Error(written, $"the case has no key {dotted}.{Suggestion(dotted)}");
        if (Fault(key, range, each) is { } fault)
        {
            throw table.Error(written, fault);
        }

        var unknown = new Unknown(key, null, range[0], range[1], double.Parse(caseValues[key]));
        all.AddRange(each ? groups!.Select(group => unknown with { Group = group }) : [unknown]);
    }

    private string? Fault(string key, double[] range, bool each)
    {
        if (!double.TryParse(caseValues[key], out double start))
        {
            return $"expected a key whose value is a number, found {caseValues[key]}. Use a name from [constants] in "
                + "it, and vary that.";
        }

        if (WithoutEffect.Any(beginning => key.StartsWith(beginning, StringComparison.Ordinal)))
        {
            return "this key has no effect on what is compared with the data. Remove it.";
        }

        if (all.Any(unknown => unknown.Key == key))
        {
            return $"{key} is given twice. Remove one.";
        }

        if (each && groups is null)
        {
            return "each = true gives a value to each group, and there are none. Name a column in fit.group.";
        }

        return start < range[0] || start > range[1]
            ? $"the search starts from the case's own value, {start}, which is outside [{range[0]}, {range[1]}]. "
                + "Change the value or the range."
            : null;
    }

    private string Suggestion(string dotted) =>
        (
            caseValues.Keys.FirstOrDefault(known => Spelling.Same(known.Split('.')[^1], dotted))
            ?? Spelling.Nearest(dotted, caseValues.Keys)
        )
            is { } meant
            ? $" Did you mean \"{meant}\"?"
            : " Give it a value in the case, for the search to start from.";
}
