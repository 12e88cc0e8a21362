using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Cases;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>The section [fit.vary] or [optimise.vary]: the axes of the search. Not collective.</summary>
internal sealed class Unknowns
{
    private const int MostUnknowns = 300;
    private const int FewestInPopulation = 3;

    private readonly List<Unknown> all = [];
    private readonly Dictionary<string, (CaseTable Table, string Written)> places = [];
    private readonly IReadOnlyList<string>? groups;
    private readonly bool isFit;

    /// <param name="groups">Null if the data have none.</param>
    public Unknowns(CaseTable study, IReadOnlyList<string>? groups)
    {
        this.groups = groups;
        isFit = study.Name == CaseFile.Fit;
        var keys = new NumericKeys(study.File);
        foreach (
            var (table, written, dotted) in NumericKeys.In(study.Table("vary"), ["range", "each", "random", "whole"])
        )
        {
            (string key, double start) = keys.Find(table, written, dotted);
            Add(table, written, key, start);
        }

        if (all.Count is 0 or > MostUnknowns)
        {
            throw study.Error(
                "vary",
                $"expected 1 to {MostUnknowns} values to find, found {all.Count}. Under [{study.Name}.vary], give each "
                    + "key its range, as in \"parameters.Q\" = [0.5, 4]."
            );
        }
    }

    public IReadOnlyList<Unknown> All => all;

    public Vector<double> Start => CreateVector.Dense(all.Count, axis => all[axis].PositionOf(all[axis].Start));

    /// <summary>The axes whose values a group's simulation takes.</summary>
    public int[] AxesOf(string? group) =>
        [
            .. Enumerable
                .Range(0, all.Count)
                .Where(axis => !all[axis].IsMedian && (all[axis].Group is null || all[axis].Group == group)),
        ];

    /// <summary>The values that a group has at a point, each as KEY=VALUE.</summary>
    public string[] Overrides(Vector<double> point, string? group) =>
        [.. AxesOf(group).Select(axis => $"{all[axis].Key}={Entry.Format(all[axis].ValueAt(point[axis]))}")];

    /// <summary>A point in words, cut short if it is long.</summary>
    public string Describe(Vector<double> point) =>
        string.Join(
            ", ",
            all.Take(12).Select((unknown, axis) => $"{unknown.Name} = {unknown.ValueAt(point[axis]):G5}")
        );

    /// <summary>An error at the line that varies a key. Throw it.</summary>
    public Exception Error(string key, string problem) => places[key].Table.Error(places[key].Written, problem);

    private static double[] RangeAt(CaseTable table, string key)
    {
        double[] range = table.Numbers(key, Bound.Between(-1e100, 1e100), 2, 2);
        return range[1] - range[0] > 1e-6 * Math.Abs(range[0])
            ? range
            : throw table.Error(key, $"expected a lower and a clearly higher bound, found [{range[0]}, {range[1]}].");
    }

    private void Add(CaseTable table, string written, string key, double start)
    {
        CaseTable? details = table.RawValue(written) is Entries ? table.Table(written) : null;
        double[] range = details is null ? RangeAt(table, written) : RangeAt(details, "range");
        bool each = isFit && details?.Flag("each", false) == true;
        var unknown = new Unknown(key, null, range[0], range[1], start)
        {
            IsRandom = isFit && details?.Flag("random", false) == true,
            IsWhole = !isFit && details?.Flag("whole", false) == true,
        };
        if (Fault(unknown, each) is { } fault)
        {
            throw table.Error(written, fault);
        }

        places[key] = (table, written);
        all.AddRange(each ? [] : [unknown]);
        all.AddRange(each || unknown.IsRandom ? groups!.Select(group => unknown with { Group = group }) : []);
    }

    private string? Fault(Unknown unknown, bool each) =>
        unknown switch
        {
            _ when unknown.Key.Split('.') is ["fit" or "optimise", ..] =>
                "a study cannot vary its own keys. Write a name from [constants] there, and vary that.",
            _ when unknown.Key.Split('.') is ["output" or "checkpoint", ..] || (isFit && unknown.Key == "time.end") =>
                "this key has no effect on what is compared. Remove it.",
            _ when places.ContainsKey(unknown.Key) => $"{unknown.Key} is given twice. Remove one.",
            { IsRandom: true } when each =>
                "each = true lets the groups differ freely, and random = true ties them to a population. Give one.",
            _ when (each || unknown.IsRandom) && groups is null =>
                $"{(each ? "each" : "random")} = true gives a value to each group, and there are none. Name a column "
                    + "in fit.group.",
            { IsRandom: true } when groups!.Count < FewestInPopulation =>
                $"expected at least {FewestInPopulation} groups to tell a population's spread, found {groups.Count}. "
                    + "Use each = true.",
            { IsWhole: true } when !double.IsInteger(unknown.Lower) || !double.IsInteger(unknown.Upper) =>
                $"with whole = true, expected whole bounds, found [{unknown.Lower}, {unknown.Upper}].",
            _ when unknown.Start < unknown.Lower || unknown.Start > unknown.Upper =>
                $"the search starts from the case's own value, {unknown.Start}, which is outside [{unknown.Lower}, "
                    + $"{unknown.Upper}]. Change the value or the range.",
            _ => null,
        };
}
