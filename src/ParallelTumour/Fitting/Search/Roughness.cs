using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// A front that crosses a mesh, or a switch that crosses a step, puts ripples on the residuals. Their size shows in a
/// third difference over a few standard errors, which is nearly 0 for a smooth function.
/// </summary>
internal sealed class Roughness
{
    /// <summary>Ripples below this many standard errors do no harm.</summary>
    public const double Harmless = 0.2;

    private const double Spacing = 2;
    private const double LongestMove = 0.02;

    private readonly LinearModel model;

    public Roughness(Vector<double> centre, LinearModel model)
    {
        this.model = model;
        Vector<double> way = centre.MapIndexed(
            (axis, position) =>
                (position < 0.5 ? 1 : -1) / Math.Sqrt(model.Curvature[axis, axis] + 1 / (LongestMove * LongestMove))
        );
        way *= Math.Min(Spacing / Math.Sqrt(way * model.Curvature * way), LongestMove / way.InfinityNorm());
        Points = [.. Enumerable.Range(0, 4).Select(step => centre + step * way)];
    }

    /// <summary>Those that the objective must have computed.</summary>
    public Vector<double>[] Points { get; }

    /// <summary>The size of the ripples, in standard errors. It is 0 if a trial has failed.</summary>
    public double Of(IObjective objective) =>
        Points.Select(point => objective[point]).ToArray() is [{ } a, { } b, { } c, { } d]
            ? (d - 3 * c + 3 * b - a).PointwiseMultiply(model.Weights).L2Norm() / Math.Sqrt(20)
            : 0;
}
