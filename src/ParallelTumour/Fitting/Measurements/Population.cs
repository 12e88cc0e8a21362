using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Search;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>
/// A key with random = true. Each group's distance from the median is one more residual, and the population's spread
/// is the noise of those residuals. This is Lindstrom and Bates's method for nonlinear mixed effects.
/// </summary>
internal sealed class Population
{
    private readonly Unknown unknown;
    private readonly int median;
    private readonly int[] members;

    private Population(Unknowns unknowns, int median)
    {
        this.median = median;
        unknown = unknowns.All[median];
        members =
        [
            .. Enumerable
                .Range(0, unknowns.All.Count)
                .Where(axis => axis != median && unknowns.All[axis].Key == unknown.Key),
        ];
    }

    /// <summary>The spread starts wide, so that the first search leaves the groups nearly free.</summary>
    public Block Block
    {
        get
        {
            double start = Math.Min(unknown.PositionOf(unknown.Start), 0.99);
            double width = Normal(1) - Normal(0);
            return new Block(unknown.Key, members.Length, Resolution: 0.01 * (Normal(start + 0.01) - Normal(start)))
            {
                Noise = unknown.IsLogarithmic ? Math.Min(1, width / 2) : width / 4,
                Members = members,
            };
        }
    }

    public static Population[] Of(Unknowns unknowns) =>
        [
            .. unknowns
                .All.Index()
                .Where(axis => axis.Item.IsMedian)
                .Select(axis => new Population(unknowns, axis.Index)),
        ];

    public IEnumerable<double> Residuals(Vector<double> point) =>
        members.Select(axis => Normal(point[axis]) - Normal(point[median]));

    /// <summary>A value on the scale on which the population is normal.</summary>
    private double Normal(double position) =>
        unknown.IsLogarithmic ? Math.Log(unknown.ValueAt(position)) : unknown.ValueAt(position);
}
