using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.RootFinding;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// A point whose residuals and Jacobian are known, so that the fit nearby can be predicted without trials. The noise
/// is held, so the deviance is a quadratic function.
/// </summary>
internal sealed class Linearisation
{
    private readonly Vector<double> gradient;

    public Linearisation(Vector<double> point, Vector<double> residuals, Matrix<double> jacobian, Misfit misfit)
        : this(point, residuals, jacobian, misfit, new LinearModel(jacobian, misfit.Weights(residuals))) { }

    private Linearisation(
        Vector<double> point,
        Vector<double> residuals,
        Matrix<double> jacobian,
        Misfit misfit,
        LinearModel model
    )
    {
        Point = point;
        Residuals = residuals;
        Jacobian = jacobian;
        Misfit = misfit;
        Model = model;
        Deviance = misfit.Deviance(residuals);
        gradient = model.Gradient(residuals);
    }

    public Vector<double> Point { get; }

    public Vector<double> Residuals { get; }

    public Matrix<double> Jacobian { get; }

    public Misfit Misfit { get; }

    public LinearModel Model { get; }

    public double Deviance { get; }

    /// <summary>Whether its Jacobian was measured at another point.</summary>
    public bool IsBorrowed { get; private init; }

    /// <summary>The same Jacobian at another point.</summary>
    public Linearisation MovedTo(Vector<double> point, Vector<double> residuals) =>
        new(point, residuals, Jacobian, Misfit, Model) { IsBorrowed = true };

    /// <summary>The same point with other levels of noise.</summary>
    public Linearisation Under(Misfit misfit) => new(Point, Residuals, Jacobian, misfit) { IsBorrowed = IsBorrowed };

    public Vector<double> ResidualsAt(Vector<double> point) => Residuals + Jacobian * (point - Point);

    /// <summary>
    /// Whether its Jacobian will do at another point: it misjudges the residuals there by less than the noise, or by
    /// what a small part of the way there would make up for.
    /// </summary>
    public bool Serves(Vector<double> other, Vector<double> found)
    {
        Vector<double> unforeseen = found - ResidualsAt(other);
        double error = unforeseen.PointwiseMultiply(Model.Weights).L2Norm();
        Vector<double> pull = Model.Gradient(unforeseen);
        Vector<double> remedy = Model.Step(other, pull, radius: 0.1 * (other - Point).L2Norm() + 1e-12);
        return error < 8 && error * error - Model.Gain(pull, remedy) < 0.25;
    }

    /// <summary>The best point within a radius, and its deviance.</summary>
    public (Vector<double> Point, double Deviance) Refit(double radius) => After(Model.Step(Point, gradient, radius));

    /// <summary>The best point at which an axis has this position, and its deviance.</summary>
    /// <param name="radius">How far the other axes may move.</param>
    public (Vector<double> Point, double Deviance) Refit(int axis, double position, double radius = 1e3)
    {
        Vector<double> moved = Point.Clone();
        moved[axis] = position;
        Vector<double> pull = gradient + (position - Point[axis]) * Model.Curvature.Column(axis);
        return After(moved - Point + Model.Step(moved, pull, radius, axis));
    }

    /// <summary>
    /// How far an axis can go to one side before the deviance passes a limit, or the axis its bound. Null if no point
    /// is within the limit.
    /// </summary>
    public Vector<double>? Extreme(int axis, int side, double limit)
    {
        double Excess(double position) => Refit(axis, position).Deviance - limit;
        double inside = Refit(radius: 1e3).Point[axis];
        if (!(Excess(inside) < 0))
        {
            return null;
        }

        // In standard errors from the lowest point, so that precise data get as many digits as rough ones.
        double error = Math.Sqrt(Model.Inverse[axis, axis]);
        double At(double errors) => Math.Clamp(inside + side * errors * error, 0, 1);
        double beyond = 4;
        for (; Excess(At(beyond)) < 0; beyond *= 4)
        {
            if (At(beyond) == (side > 0 ? 1 : 0))
            {
                return Refit(axis, At(beyond)).Point;
            }
        }

        return Brent.TryFindRoot(errors => Excess(At(errors)), 0, beyond, 1e-4, 100, out double end)
            ? Refit(axis, At(end)).Point
            : null;
    }

    private (Vector<double>, double) After(Vector<double> step) =>
        (LevenbergMarquardt.Clamp(Point + step), Deviance - Model.Gain(gradient, step));
}
