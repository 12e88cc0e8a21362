using ParallelTumour.Cases;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;

namespace ParallelTumour.Expressions;

/// <summary>A name for a field in expressions. It stands for (field − offset) × scale.</summary>
internal sealed record FieldName(string Name, int Field, double Offset = 0, double Scale = 1);

/// <summary>
/// The points at which this rank evaluates expressions, such as the vertices of a mesh, with all that an expression may
/// ask about them.
/// </summary>
internal sealed class Sites
{
    private readonly NamedValue[] mapSignals;

    public Sites(Point[] points, NamedValue[] maps)
    {
        Points = points;
        Length = Lanes.RoundUp(Math.Max(1, points.Length));
        mapSignals = maps;
        Maps = [.. mapSignals.Select(_ => new double[Length])];
    }

    public Point[] Points { get; }

    /// <summary>Of an array of values: one for each point, and padding to whole lanes.</summary>
    public int Length { get; }

    /// <summary>The values of each of the case's maps.</summary>
    public double[][] Maps { get; }

    /// <summary>The map of this name, or null.</summary>
    public double[]? Map(string name) =>
        Array.FindIndex(mapSignals, signal => signal.Name == name) is >= 0 and var map ? Maps[map] : null;

    /// <summary>Lets a <see cref="Formula"/> see the maps at one point, until the result is disposed.</summary>
    public Visit At(int point)
    {
        for (int map = 0; map < mapSignals.Length; map++)
        {
            mapSignals[map].Value = Maps[map][point];
        }

        return new Visit(mapSignals);
    }

    /// <summary>Takes the maps' values back, so that no formula can use them at another point.</summary>
    public readonly struct Visit(NamedValue[] maps) : IDisposable
    {
        public void Dispose()
        {
            foreach (NamedValue map in maps)
            {
                map.Value = double.NaN;
            }
        }
    }
}
