using System.Text.Json;
using ParallelTumour.Cases;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>
/// The overrides that take a case to a level. They go by the keys that the case has, so they serve any model.
/// </summary>
internal sealed class Resolution(Problem problem)
{
    /// <summary>Each with its power of length. The error of linear elements goes with the square.</summary>
    private static readonly (string Key, int Power)[] Sizes =
    [
        ("mesh.size", 1),
        ("adapt.interface", 1),
        ("adapt.inside", 1),
        ("adapt.outside", 1),
        ("adapt.smallest", 1),
        ("adapt.tolerance", 2),
    ];

    private readonly Dictionary<string, string> keys = problem.Case.Values.ToDictionary();

    public Cross First => new(Level.Case, !problem.Model.IsSteady, Cells(1).Any());

    /// <summary>
    /// The highest orders that are believed. Differences that fall faster come from something that the coarsest run has
    /// and the others lack, or from chance. An integral of elements of degree k can converge at order 2k.
    /// </summary>
    public (double Step, double Mesh) HighestOrders =>
        (
            problem.Timetable.Order + 2,
            double.TryParse(keys.GetValueOrDefault("parameters.degree"), out double degree)
                ? Math.Max(4, 2 * degree + 1)
                : 4
        );

    public string[] Overrides(Level level) =>
        [.. level.Step > 0 ? Steps(level.Step) : [], .. level.Mesh > 0 ? Cells(level.Mesh) : []];

    /// <summary>The intervals of output are pinned, since their defaults follow the step.</summary>
    private IEnumerable<string> Steps(int halvings)
    {
        Timetable time = problem.Timetable;
        double rows = time.DiagnosticsEvery;
        if (time.Tolerance is { } tolerance)
        {
            // Adaptive steps that already span a whole interval would not heed a smaller tolerance.
            rows = Math.ScaleB(rows, -halvings);
            yield return Assign("time.tolerance", Math.ScaleB(tolerance, -halvings * (time.Order + 1)));
        }

        double taken = Math.Min(time.Step, Math.Min(time.DiagnosticsEvery, time.SnapshotEvery));
        yield return Assign("time.step", Math.ScaleB(time.End > 0 ? Math.Min(taken, time.End) : taken, -halvings));
        yield return Assign("output.every", time.SnapshotEvery);
        yield return Assign("output.diagnostics_every", rows);
    }

    private IEnumerable<string> Cells(int halvings)
    {
        // An organ is cut anew from its image, since mesh.refine would keep the error of its shape.
        if (keys.TryGetValue("mesh.refine", out string? refine) && !keys.ContainsKey("mesh.organ.image"))
        {
            yield return Assign("mesh.refine", Changed(refine, count => count + halvings, $"+{halvings}"));
        }

        foreach ((string key, int power) in Sizes.Where(size => keys.ContainsKey(size.Key)))
        {
            double divisor = Math.ScaleB(1, power * halvings);
            yield return Assign(key, Changed(keys[key], size => size / divisor, $"/{divisor}"));
        }
    }

    /// <param name="value">As TOML: a number, or an expression of constants in quotes.</param>
    private static object Changed(string value, Func<double, double> change, string operation) =>
        double.TryParse(value, out double number)
            ? change(number)
            : $"({JsonSerializer.Deserialize<string>(value)}){operation}";

    private static string Assign(string key, object value) => $"{key}={Entry.Format(value)}";
}
