using ParallelTumour.Expressions;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cases;

/// <summary>
/// An expression of place and time, compiled once. It may use the case's constants, and its schedules, uniform species
/// and integrals, which have their values of the step in hand.
/// </summary>
public sealed class Formula
{
    private const string Coordinates = "xyzt";

    private readonly Expression expression;

    // For each variable, its place in the coordinates, or else its signal.
    private readonly int[] axes;
    private readonly NamedValue?[] signals;

    internal Formula(Expression expression, NamedValue[] maps, NamedValue[] levels)
    {
        this.expression = expression;
        NamedValue[] all = [.. maps, .. levels];
        axes = [.. expression.Variables.Select(name => Coordinates.IndexOf(name[0]))];
        signals = [.. expression.Variables.Select(name => Array.Find(all, signal => signal.Name == name))];
        DependsOnTime = expression.Variables.Contains("t") || signals.Any(levels.Contains);
        UsesMaps = signals.Any(signal => signal is not null && !levels.Contains(signal));
        DependsOnPlace = UsesMaps || expression.Variables.Any(name => name is "x" or "y" or "z");
    }

    public bool DependsOnTime { get; }

    internal bool DependsOnPlace { get; }

    internal bool UsesMaps { get; }

    internal Expression Expression => expression;

    /// <summary>
    /// The value at a point. One that is not finite is an error on this rank alone: see <see cref="Together"/>.
    /// </summary>
    public double At(Point point, double time = 0)
    {
        ReadOnlySpan<double> coordinates = [point.X, point.Y, point.Z, time];
        Span<double> variables = stackalloc double[axes.Length];
        for (int i = 0; i < axes.Length; i++)
        {
            variables[i] = signals[i] is { } signal ? ValueOf(signal) : coordinates[axes[i]];
        }

        double value = expression.Evaluate(variables);
        return double.IsFinite(value) ? value : throw Error($"it gives {value}", point, time, "a finite number");
    }

    /// <summary>An error about this expression's value at a point. Throw it.</summary>
    public InputException Error(string found, Point point, double time, string expected) =>
        new(
            $"{expression.Origin}: {found} at {point}{(DependsOnTime ? $" and t = {time:G6}" : "")}; "
                + $"expected {expected}."
        );

    private double ValueOf(NamedValue signal) =>
        double.IsNaN(signal.Value)
            ? throw new InputException(
                $"{expression.Origin}: {signal.Name} cannot be used in this key; expected an expression without it."
            )
            : signal.Value;
}
