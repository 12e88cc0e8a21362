using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cases;

/// <summary>An expression of a case, compiled once.</summary>
public sealed class Formula
{
    private readonly FormulaParser.Compiled function;
    private readonly string origin;

    /// <param name="origin">The file, line and key, which errors begin with.</param>
    internal Formula(string text, string origin)
    {
        var parser = new FormulaParser(text, origin);
        function = parser.Compile();
        this.origin = origin;
        DependsOnTime = parser.UsesTime;
    }

    public bool DependsOnTime { get; }

    /// <summary>
    /// The value at a point. One that is not finite is an error on this rank alone: see <see cref="Together"/>.
    /// </summary>
    public double At(Point point, double time = 0)
    {
        double value = function(point.X, point.Y, point.Z, time);
        return double.IsFinite(value) ? value : throw Error($"it gives {value}", point, time, "a finite number");
    }

    /// <summary>An error about this expression's value at a point. Throw it.</summary>
    public InputException Error(string found, Point point, double time, string expected) =>
        new($"{origin}: {found} at {point}{(DependsOnTime ? $" and t = {time:G6}" : "")}; expected {expected}.");
}
