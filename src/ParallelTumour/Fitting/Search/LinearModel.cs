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
    public Matrix<double> Inverse =>
        field ??= Factor(Curvature, LeastCurvature).Solve(CreateMatrix.DenseIdentity<double>(Curvature.RowCount));

    /// <summary>Half the gradient of the weighted sum of squares.</summary>
    public Vector<double> Gradient(Vector<double> residuals) =>
        Jacobian.TransposeThisAndMultiply(residuals.PointwiseMultiply(Weights));

    /// <summary>By how much a step should lower the weighted sum of squares.</summary>
    public double Gain(Vector<double> gradient, Vector<double> step) => -(2 * gradient + Curvature * step) * step;

    /// <summary>The Levenberg-Marquardt step within a radius and the unit cube.</summary>
    /// <param name="held">An axis along which not to move.</param>
    /// <param name="leastDamping">Directions of less curvature than this are mostly left alone.</param>
    public Vector<double> Step(
        Vector<double> point,
        Vector<double> gradient,
        double radius,
        int? held = null,
        double leastDamping = 0
    )
    {
        if (leastDamping == 0 && FreeStep(gradient, held) is var direct && direct.L2Norm() <= radius)
        {
            if ((point + direct).ForAll(position => position is >= 0 and <= 1))
            {
                return direct;
            }
        }

        bool IsBlocked(int axis) => gradient[axis] > 0 ? point[axis] <= 0 : point[axis] >= 1;
        List<int> free = [.. Enumerable.Range(0, point.Count).Where(axis => axis != held && !IsBlocked(axis))];
        Vector<double> pinned = CreateVector.Dense<double>(point.Count);
        Vector<double> best = pinned.Clone();

        // The axis that overshoots most is pinned to its bound, and the others make up for it.
        while (free.Count > 0)
        {
            Vector<double> step = pinned + Damped(gradient + Curvature * pinned, free, radius, leastDamping);
            Vector<double> clipped = step.MapIndexed((axis, move) => Math.Clamp(move, -point[axis], 1 - point[axis]));
            best = Gain(gradient, clipped) > Gain(gradient, best) ? clipped : best;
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

    /// <summary>The diagonal grows a little, so that round-off cannot make the matrix indefinite.</summary>
    private static Cholesky<double> Factor(Matrix<double> curvature, double damping) =>
        curvature.MapIndexed((i, j, value) => i == j ? (1 + 1e-12) * value + damping : value).Cholesky();

    /// <summary>The step that neither a radius nor a bound holds back. It needs no new factorisation.</summary>
    private Vector<double> FreeStep(Vector<double> gradient, int? held)
    {
        Vector<double> step = -(Inverse * gradient);
        if (held is { } axis)
        {
            step -= step[axis] / Inverse[axis, axis] * Inverse.Column(axis);
            step[axis] = 0;
        }

        return step;
    }

    private Vector<double> Damped(Vector<double> gradient, List<int> free, double radius, double leastDamping)
    {
        Matrix<double> curvature = CreateMatrix.Dense(free.Count, free.Count, (i, j) => Curvature[free[i], free[j]]);
        Vector<double> pull = CreateVector.Dense(free.Count, i => -gradient[free[i]]);
        double damping = Math.Max(LeastCurvature, leastDamping);
        while (true)
        {
            Cholesky<double> factor = Factor(curvature, damping);
            Vector<double> moves = factor.Solve(pull);
            double length = moves.L2Norm();
            if (!(length > radius))
            {
                return CreateVector.Dense(gradient.Count, axis => free.IndexOf(axis) is >= 0 and var i ? moves[i] : 0);
            }

            // Hebden's iteration, aimed a little within the radius so that it ends.
            damping += (length / (0.95 * radius) - 1) * length * length / (moves * factor.Solve(moves));
        }
    }
}
