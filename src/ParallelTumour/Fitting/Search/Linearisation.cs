using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.RootFinding;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// A point whose residuals and slopes are known, so that the fit nearby can be foreseen without trials.
/// </summary>
internal sealed class Linearisation(
    Vector<double> point,
    Vector<double> residuals,
    Matrix<double> jacobian,
    Misfit misfit
)
{
    private readonly LinearModel model = new(jacobian, misfit.Weights(residuals));

    public Vector<double> Point => point;

    public Matrix<double> Jacobian => jacobian;

    public double Deviance { get; } = misfit.Deviance(residuals);

    /// <summary>The deviance that a short step from here should reach.</summary>
    public double Hope => misfit.Deviance(Foresee(point + model.Step(point, residuals, radius: 0.05)));

    /// <summary>
    /// Whether its slopes will do at another point: they misjudge the residuals there by less than the noise, or by
    /// what a small part of the way there would make up for.
    /// </summary>
    public bool Serves(Vector<double> other, Vector<double> found)
    {
        Vector<double> unforeseen = found - Foresee(other);
        double error = unforeseen.PointwiseMultiply(model.Weights).L2Norm();
        Vector<double> remedy = model.Step(other, unforeseen, radius: 0.1 * (other - point).L2Norm() + 1e-12);
        return error < 8 && error * error - model.Gain(unforeseen, remedy) < 0.25;
    }

    /// <summary>The best point at which an axis has this position, and its deviance.</summary>
    public (Vector<double> Point, double Deviance) Refit(int axis, double position)
    {
        Vector<double> moved = point.Clone();
        moved[axis] = position;
        moved = LevenbergMarquardt.Clamp(moved + model.Step(moved, Foresee(moved), radius: point.Count, axis));
        return (moved, misfit.Deviance(Foresee(moved)));
    }

    /// <summary>
    /// How far an axis can go to one side before the deviance passes a limit, or the axis its bound. Null if no point
    /// is within the limit.
    /// </summary>
    public Vector<double>? Extreme(int axis, int side, double limit)
    {
        double Excess(double position) => Refit(axis, position).Deviance - limit;
        double bound = side > 0 ? 1 : 0;
        double middle = Math.Clamp(point[axis] + model.Step(point, residuals, radius: point.Count)[axis], 0, 1);
        if (Excess(bound) <= 0)
        {
            return Refit(axis, bound).Point;
        }

        return
            Excess(middle) < 0
            && Brent.TryFindRoot(Excess, Math.Min(middle, bound), Math.Max(middle, bound), 1e-4, 100, out double end)
            ? Refit(axis, end).Point
            : null;
    }

    private Vector<double> Foresee(Vector<double> other) => residuals + jacobian * (other - point);
}
