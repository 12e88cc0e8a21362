using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// The points around a centre from which slopes are measured, one for each axis. A mesh puts ripples on the objective,
/// and where two unknowns trade against each other, differences along the axes lose their small net effect in them. So
/// each point moves its own axis by about a standard error, while the axes before it make up for that.
/// </summary>
internal sealed class FiniteDifferences
{
    private const double LongestMove = 0.07;

    /// <summary>In standard errors.</summary>
    private const double LongestSmoothMove = 1.5;

    private readonly Vector<double>[] moves;

    /// <param name="model">As far as it is known; null for moves along the axes.</param>
    /// <param name="held">An axis along which not to move.</param>
    /// <param name="stride">Scales every move.</param>
    /// <param name="isSmooth">Whether the objective is known to have no ripples that a move must stride over.</param>
    public FiniteDifferences(
        IObjective objective,
        Vector<double> centre,
        LinearModel? model,
        Vector<double> residuals,
        int? held,
        double stride,
        bool isSmooth
    )
    {
        Centre = centre;

        // The axes of single groups come first, so that their points leave the other groups' trials as they are.
        Axes =
        [
            .. Enumerable
                .Range(0, centre.Count)
                .Where(axis => axis != held)
                .OrderBy(axis => objective.GroupOf(axis) is null),
        ];
        Vector<double>? gradient = model?.Gradient(residuals);
        Matrix<double>? metric = model?.Curvature.MapIndexed(
            (i, j, value) => i == j ? (1 + 1e-10) * value + LinearModel.LeastCurvature : value
        );
        List<(Vector<double> Way, Vector<double> Dual)> earlier = [];
        moves = new Vector<double>[Axes.Length];
        foreach ((int place, int axis) in Axes.Index())
        {
            Vector<double> way = CreateVector.Dense(centre.Count, i => i == axis ? 1.0 : 0);
            double length = objective.Increment(axis, centre[axis]);
            if (metric is not null)
            {
                earlier.ForEach(other => way -= other.Dual * way * other.Way);
                double stiffness = way * metric * way;
                earlier.Add((way, metric * way / stiffness));

                // The ripples are part of the noise. Where that is slight, a long move would measure the curvature.
                double error = 1 / Math.Sqrt(stiffness);
                length = Math.Clamp(
                    length,
                    0.7 * error,
                    (isSmooth ? LongestSmoothMove : 30 * Math.Sqrt(residuals.Count)) * error
                );
                length = Math.Min(length, LongestMove / way.InfinityNorm());
            }

            // Downhill if there is room, so that near a minimum the difference is taken across it.
            length *= gradient?.DotProduct(way) > 0 ? -stride : stride;
            moves[place] = (centre[axis] + length is >= 0 and <= 1 ? length : -length) * way;
        }

        Points = [.. moves.Select(move => LevenbergMarquardt.Clamp(centre + move))];
    }

    public Vector<double> Centre { get; }

    public int[] Axes { get; }

    /// <summary>In the order of <see cref="Axes"/>.</summary>
    public Vector<double>[] Points { get; }

    /// <summary>For each axis, the farthest that a point moves along it.</summary>
    public Vector<double> Reach =>
        Points.Select(point => (point - Centre).PointwiseAbs()).Aggregate((a, b) => a.PointwiseMaximum(b));

    /// <summary>The position to which the first differences, those without a model, move an axis.</summary>
    public static double Beside(IObjective objective, Vector<double> centre, int axis) =>
        objective.Increment(axis, centre[axis]) is var length && centre[axis] + length <= 1
            ? centre[axis] + length
            : centre[axis] - length;

    /// <summary>Puts a point that has failed on the other side of the centre.</summary>
    public void Turn(int place) => Points[place] = LevenbergMarquardt.Clamp(Centre - moves[place]);

    /// <summary>
    /// The slopes of some quantities, a row for each. They are 0 along an axis whose point has failed.
    /// </summary>
    /// <param name="changes">At each point, the quantities less those at the centre; or null.</param>
    public Matrix<double> Slopes(int count, IReadOnlyList<Vector<double>?> changes)
    {
        Matrix<double> slopes = CreateMatrix.Dense<double>(count, Centre.Count);
        foreach ((int place, int axis) in Axes.Index())
        {
            Vector<double> move = Points[place] - Centre;
            if (changes[place] is { } change && Math.Abs(move[axis]) > 1e-13)
            {
                slopes.SetColumn(axis, (change - slopes * move) / move[axis]);
            }
        }

        return slopes;
    }
}
