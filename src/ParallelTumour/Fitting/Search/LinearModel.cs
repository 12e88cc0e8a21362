using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace ParallelTumour.Fitting.Search;

/// <summary>The residuals near a point as a linear function, in multiples of their noise.</summary>
internal sealed class LinearModel
{
    /// <summary>
    /// The curvature that every direction is granted: that of a standard deviation of half the range. It keeps a step
    /// from running off along a direction in which the data say nothing.
    /// </summary>
    public const double LeastCurvature = 4;

    public LinearModel(Matrix<double> jacobian, Vector<double> weights)
    {
        Weights = weights;
        Jacobian = jacobian.MapIndexed((row, _, slope) => weights[row] * slope);
        Curvature = Jacobian.TransposeThisAndMultiply(Jacobian);
    }

    public Vector<double> Weights { get; }

    public Matrix<double> Jacobian { get; }

    public Matrix<double> Curvature { get; }

    /// <summary>The inverse of the curvature with <see cref="LeastCurvature"/> added.</summary>
    public Matrix<double> Inverse()
    {
        Evd<double> modes = Curvature.Evd(Symmetricity.Symmetric);
        Matrix<double> scaled = modes.EigenVectors.MapIndexed(
            (_, mode, value) => value / (Eigenvalue(modes, mode) + LeastCurvature)
        );
        return scaled.TransposeAndMultiply(modes.EigenVectors);
    }

    /// <summary>By how much a step should lower the weighted sum of squares.</summary>
    public double Gain(Vector<double> residuals, Vector<double> step) =>
        -(2 * Gradient(residuals) + Curvature * step) * step;

    /// <summary>The Levenberg-Marquardt step within a radius and the unit cube.</summary>
    /// <param name="held">An axis along which not to move.</param>
    /// <param name="leastDamping">Directions of less curvature than this are mostly left alone.</param>
    public Vector<double> Step(
        Vector<double> point,
        Vector<double> residuals,
        double radius,
        int? held = null,
        double leastDamping = 0
    )
    {
        Vector<double> gradient = Gradient(residuals);
        bool IsBlocked(int axis) => gradient[axis] > 0 ? point[axis] <= 0 : point[axis] >= 1;
        List<int> free = [.. Enumerable.Range(0, point.Count).Where(axis => axis != held && !IsBlocked(axis))];
        Vector<double> pinned = CreateVector.Dense<double>(point.Count);
        Vector<double> best = pinned.Clone();

        // The axis that overshoots most is pinned to its bound, and the others make up for it.
        while (free.Count > 0)
        {
            Vector<double> step = pinned + Damped(gradient + Curvature * pinned, free, radius, leastDamping);
            Vector<double> clipped = step.MapIndexed((axis, move) => Math.Clamp(move, -point[axis], 1 - point[axis]));
            best = Gain(residuals, clipped) > Gain(residuals, best) ? clipped : best;
            int worst = (step - clipped).AbsoluteMaximumIndex();
            if (step[worst] == clipped[worst])
            {
                break;
            }

            pinned[worst] = clipped[worst];
            free.Remove(worst);
        }

        return best;
    }

    private static double Eigenvalue(Evd<double> modes, int mode) => Math.Max(0, modes.EigenValues[mode].Real);

    public Vector<double> Gradient(Vector<double> residuals) =>
        Jacobian.TransposeThisAndMultiply(residuals.PointwiseMultiply(Weights));

    private Vector<double> Damped(Vector<double> gradient, List<int> free, double radius, double leastDamping)
    {
        Evd<double> modes = CreateMatrix
            .Dense(free.Count, free.Count, (i, j) => Curvature[free[i], free[j]])
            .Evd(Symmetricity.Symmetric);
        Vector<double> pull = modes.EigenVectors.TransposeThisAndMultiply(
            CreateVector.Dense(free.Count, i => -gradient[free[i]])
        );
        Vector<double> Move(double damping) =>
            pull.MapIndexed((mode, part) => part / (Eigenvalue(modes, mode) + damping));

        double damping = Math.Max(LeastCurvature, leastDamping);
        while (Move(damping).L2Norm() > radius)
        {
            damping *= 1.2;
        }

        Vector<double> moves = modes.EigenVectors * Move(damping);
        return CreateVector.Dense(gradient.Count, axis => free.IndexOf(axis) is >= 0 and var i ? moves[i] : 0);
    }
}
