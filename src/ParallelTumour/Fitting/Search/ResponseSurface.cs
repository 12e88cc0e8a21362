using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// A smooth stand-in for a rough objective: each residual as a quadratic function, fitted to all points that fit
/// fairly well. Differences would follow the ripples, and regression averages them out. It is refined by trials at the
/// ends of its own intervals.
/// </summary>
internal sealed class ResponseSurface : IObjective
{
    /// <summary>A residual that depends on more axes has too many terms.</summary>
    private const int MostAxes = 8;

    private const int Rounds = 5;

    /// <summary>A point that fits worse than the best by this deviance has a quarter of the weight.</summary>
    private const double Fair = 30;

    /// <summary>How much farther from the best the trials may go in each round.</summary>
    private const double Stride = 0.2;

    private readonly IObjective rough;
    private readonly Linearisation start;

    // The residuals that depend on the same axes, such as those of one group.
    private readonly (int[] Axes, int[] Rows)[] parts;
    private readonly Dictionary<Vector<double>, double> weights = new(ReferenceEqualityComparer.Instance);
    private readonly Random random = new(1);
    private Matrix<double>[] coefficients = [];

    /// <param name="start">The best point so far, with its noise held.</param>
    public ResponseSurface(IObjective rough, Linearisation start)
    {
        this.rough = rough;
        this.start = start;
        int[] AxesOf(int row)
        {
            int[] all = [.. Enumerable.Range(0, start.Point.Count)];
            int? group = all.Where(axis => start.Jacobian[row, axis] != 0)
                .Select(rough.GroupOf)
                .FirstOrDefault(one => one is not null);
            return [.. all.Where(axis => rough.GroupOf(axis) is null || rough.GroupOf(axis) == group)];
        }

        parts =
        [
            .. Enumerable
                .Range(0, start.Residuals.Count)
                .GroupBy(row => string.Join(' ', AxesOf(row)), (_, rows) => (AxesOf(rows.First()), rows.ToArray())),
        ];
    }

    public Misfit Misfit => rough.Misfit;

    public IEnumerable<Vector<double>> Points => [];

    /// <summary>Whether few enough axes bear on each residual.</summary>
    public bool IsAffordable => parts.All(part => part.Axes.Length <= MostAxes);

    public Vector<double> this[Vector<double> point]
    {
        get
        {
            Vector<double> residuals = CreateVector.Dense<double>(start.Residuals.Count);
            foreach (var ((axes, rows), own) in parts.Zip(coefficients))
            {
                foreach ((int row, double value) in rows.Zip(own.TransposeThisAndMultiply(Terms(point, axes))))
                {
                    residuals[row] = value;
                }
            }

            return residuals;
        }
    }

    public void Compute(IReadOnlyList<Vector<double>> points) { }

    public int? GroupOf(int axis) => rough.GroupOf(axis);

    public double Increment(int axis, double position) => rough.Increment(axis, position);

    /// <param name="solve">Finds the intervals of a smooth objective, from the end of a search.</param>
    public Solution Refine(Func<LevenbergMarquardt, Solution> solve)
    {
        Linearisation best = start;
        Vector<double>[] ends =
        [
            .. from axis in Enumerable.Range(0, start.Point.Count)
            from side in new[] { -1, 1 }
            select start.Extreme(axis, side, start.Deviance + 4) ?? start.Point,
        ];
        for (int round = 1; ; round++)
        {
            rough.Compute(Scattered(best, ends, round * Stride));
            Regress();
            var search = new LevenbergMarquardt(this, best.Point, best.Misfit) { Ripples = 0 };
            Lockstep.Run(this, [search.Run()]);
            Solution solution = solve(search);
            if (round == Rounds)
            {
                return solution;
            }

            best = solution.Best;
            ends = [.. solution.Intervals.SelectMany(interval => new[] { interval.Down.Point, interval.Up.Point })];
        }
    }

    /// <summary>Points on the way to the ends, each moved by about two standard errors across the valley.</summary>
    private Vector<double>[] Scattered(Linearisation best, Vector<double>[] ends, double farthest)
    {
        Matrix<double> identity = CreateMatrix.DenseIdentity<double>(best.Point.Count);
        Matrix<double> scatter = (best.Model.Curvature / 4 + identity / (0.02 * 0.02))
            .Cholesky()
            .Factor.Transpose()
            .Inverse();
        Vector<double> Near(Vector<double> end)
        {
            Vector<double> way = end - best.Point;
            double share = Math.Min(0.6 + 0.6 * random.NextDouble(), farthest / way.InfinityNorm());
            return LevenbergMarquardt.Clamp(
                best.Point + share * way + scatter * CreateVector.Random<double>(way.Count, new Normal(random))
            );
        }

        // The ends of the groups' own axes lie near the best point, and the scatter covers them all at once.
        Vector<double>[] far = [.. ends.Where((_, place) => GroupOf(place / 2) is null).Append(best.Point)];
        int axes = parts.Max(part => part.Axes.Length);
        return [.. Enumerable.Range(0, 6 + (axes + 1) * (axes + 2) / 2).Select(place => Near(far[place % far.Length]))];
    }

    private void Regress()
    {
        Vector<double>[] points = [.. rough.Points];
        double least = points.Min(point => start.Misfit.Deviance(rough[point]!));
        double Weight(Vector<double> residuals) =>
            1 / (1 + Math.Max(0, start.Misfit.Deviance(residuals) - least) / Fair);

        // A point that the surface wrongly took for good must count too, or the surface would never learn.
        foreach (Vector<double> point in points)
        {
            double believed = coefficients is [] ? 0 : Weight(this[point]);
            weights[point] = Math.Max(Weight(rough[point]!), Math.Max(believed, weights.GetValueOrDefault(point) / 2));
        }

        // Terms that the points leave open stay no larger than the steepest slope.
        double ridge = 1 / Math.Sqrt(start.Model.Curvature.Diagonal().Maximum() + LinearModel.LeastCurvature);
        Vector<double>[] values = [.. points.Select(point => weights[point] * rough[point]!)];
        Matrix<double> Fitted((int[] Axes, int[] Rows) part)
        {
            Matrix<double> design = CreateMatrix.DenseOfRowVectors(
                points.Select(point => weights[point] * Terms(point, part.Axes))
            );
            Matrix<double> prior = CreateMatrix.Dense(design.ColumnCount, design.ColumnCount, (i, j) =>
                i == j && i > 0 ? ridge / 10 : 0
            );
            return design
                .Stack(prior)
                .QR()
                .Solve(
                    CreateMatrix.Dense(points.Length + prior.RowCount, part.Rows.Length, (i, j) =>
                        i < points.Length ? values[i][part.Rows[j]] : 0
                    )
                );
        }

        coefficients = [.. parts.Select(Fitted)];
    }

    private Vector<double> Terms(Vector<double> point, int[] axes)
    {
        double[] moves = [1, .. axes.Select(axis => point[axis] - start.Point[axis])];
        return CreateVector.DenseOfEnumerable(
            moves.SelectMany((first, place) => moves.Skip(place).Select(second => first * second))
        );
    }
}
