using System.Text.RegularExpressions;
using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Runtime;
using ParallelTumour.Tables;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>An expression of a table's columns and the case's constants, such as fit.time.</summary>
internal sealed partial class RowFormula
{
    private readonly CaseTable fit;
    private readonly string key;
    private readonly Expression expression;

    // For each variable, its column; null for a constant.
    private DataColumn?[] columns = [];
    private TimeColumn[] times = [];
    private double factor = 1;

    public RowFormula(CaseTable fit, string key, double? fallback)
    {
        this.fit = fit;
        this.key = key;
        expression = Expression.Parse(Vocabulary.TextOf(fit, key, fallback), fit.Locate(key), names: null);
    }

    /// <summary>The names that are not constants, as they are written: a table may have both T and t.</summary>
    public IEnumerable<string> ColumnNames =>
        expression.Variables.Where(name => !IsConstant(name)).SelectMany(Spellings);

    public IEnumerable<DataColumn> Columns => columns.OfType<DataColumn>();

    public bool UsesConstants => columns.Contains(null);

    /// <summary>The names that are not constants, each once.</summary>
    public IEnumerable<string> Variables =>
        expression.Variables.Where(name => !IsConstant(name)).Select(name => Spellings(name).First());

    /// <summary>How cells were converted, in words.</summary>
    public List<string> Conversions { get; } = [];

    public void Bind(DataTable table) => columns = [.. expression.Variables.Select(name => Find(table, name))];

    /// <summary>
    /// Reads dates and durations in the case's unit of time, by default days. If the expression is one column alone and
    /// the case has a unit, a unit in that column's heading is converted too.
    /// </summary>
    public void ReadIn(Unit? unit)
    {
        times = [.. Columns.Select(column => new TimeColumn(column, unit?.Size ?? Durations.Day))];
        string into = $"read in units of {unit?.Name ?? "day"}";
        Conversions.AddRange(
            times
                .Where(time => time.IsConverted)
                .Select(time => $"{DataTable.Quote(time.Column.Name)} has {time.Reading}, {into}.")
        );
        if (
            times is not [{ IsConverted: false, Column: var column } alone]
            || expression.Text.Trim() != ColumnNames.FirstOrDefault()
        )
        {
            return;
        }

        if (alone.MayBeSerialDates)
        {
            Notices.Warn(
                $"serial dates {key}",
                $"{fit.NameOf(key)}: {DataTable.Quote(column.Name)} looks like dates that a spreadsheet saved as "
                    + "numbers. They are taken as they are. Format them as dates, or subtract the first."
            );
        }

        if (column.TimeUnit is { } own && unit is not null && own != unit.Size)
        {
            factor = own / unit.Size;
            Conversions.Add($"{DataTable.Quote(column.Name)} is {into}, so it is multiplied by {factor:G6}.");
        }
    }

    /// <summary>The row's value in each of <see cref="Columns"/>; null if one is blank or left out.</summary>
    public double[]? Inputs(int row)
    {
        double?[] values = [.. times.Select(time => time.At(row))];
        return values.Contains(null) ? null : [.. values.Select(value => value!.Value)];
    }

    public double At(double[] inputs, IReadOnlyDictionary<string, double> constants)
    {
        Span<double> values = stackalloc double[columns.Length];
        for (int variable = 0, next = 0; variable < values.Length; variable++)
        {
            values[variable] = columns[variable] is null ? constants[expression.Variables[variable]] : inputs[next++];
        }

        return factor * expression.Evaluate(values);
    }

    [GeneratedRegex(@"(?<![\p{L}_0-9.])[\p{L}_][\p{L}_0-9]*")]
    private static partial Regex Names();

    private bool IsConstant(string name) => fit.File.Vocabulary.Constants.ContainsKey(name);

    private IEnumerable<string> Spellings(string name) =>
        Names()
            .Matches(expression.Text)
            .Select(match => match.Value)
            .Where(word => Spelling.Same(word, name))
            .DefaultIfEmpty(name);

    private DataColumn? Find(DataTable table, string name)
    {
        string written = Spellings(name).First();
        DataColumn?[] found = [.. Spellings(name).Select(table.Find).Distinct()];
        return (found, IsConstant(name)) switch
        {
            ([null], true) => null,
            ([null], false) => throw fit.Error(key, $"{written} is no constant, and {table.Lacks(written)}"),
            ([var column], false) => column,
            (_, true) => throw fit.Error(key, $"{written} is both a constant and a column. Rename the constant."),
            _ => throw fit.Error(key, $"{written} is written in two ways, which mean different columns. Rename one."),
        };
    }
}
