using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// Levenberg-Marquardt from one start. MathNet's own asks for one point at a time, and has no answer to a failed one.
/// While steps succeed the Jacobian is kept up by Broyden's rule, which costs no trials.
/// </summary>
internal sealed class LevenbergMarquardt(IObjective objective, Vector<double> start, Misfit misfit)
{
    /// <summary>The gain in deviance that is not worth a step: that of a tenth of a standard error.</summary>
    private const double Tolerance = 0.01;

    private const int MostBends = 3;
    private const double FirstRadius = 0.2;

    /// <summary>
    /// A gain in deviance that the roughness of a mesh may hide: less than a standard error's. One step is tried for
    /// it.
    /// </summary>
    private const double Slight = 0.5;

    /// <summary>A gain in deviance that roughness does not excuse: that of three standard errors.</summary>
    private const double Large = 9;

    /// <summary>The gain in deviance within which a search is near its end.</summary>
    private const double Near = 30;

    /// <summary>
    /// If steps fail that the slopes promise, the objective is more curved than assumed, or rougher. The long stride is
    /// the last, since its slopes are the safer ones to end with.
    /// </summary>
    private static readonly double[] Strides = [1, 0.1, 3];

    private double radius = FirstRadius;
    private int stride;
    private bool needsJacobian;
    private bool isFresh;
    private (object? Jacobian, object? Residuals, LinearModel Model) modelled;

    /// <summary>Goes on from a point whose Jacobian is known.</summary>
    public LevenbergMarquardt(IObjective objective, Linearisation from)
        : this(objective, from.Point, from.Misfit) => Jacobian = from.Jacobian;

    public Misfit Misfit => misfit;

    public Vector<double> Point { get; private set; } = start;

    /// <summary>Null until the start is computed, and if it failed.</summary>
    public Vector<double>? Residuals { get; private set; }

    public double Deviance { get; private set; } = double.PositiveInfinity;

    /// <summary>May be given, from a point nearby.</summary>
    public Matrix<double>? Jacobian { get; set; }

    /// <summary>How often the Jacobian has been measured.</summary>
    public int Differentiations { get; private set; }

    public bool HasConverged { get; private set; }

    /// <summary>
    /// The <see cref="Roughness"/> near its end, if that is known. A step that fails has it measured.
    /// </summary>
    public double? Ripples { get; set; }

    /// <summary>Whether it ended although the Jacobian promised a much better fit, since no step got there.</summary>
    public bool HasStalled { get; private set; }

    /// <summary>Where the Jacobian was last measured.</summary>
    public FiniteDifferences? FiniteDifferences { get; private set; }

    /// <summary>An axis along which not to move.</summary>
    public int? Held { get; init; }

    /// <summary>Steps, and measurements of the Jacobian.</summary>
    public int MostSteps { get; init; } = 150;

    /// <summary>
    /// A gain in deviance that may be left untaken, for those who only need to come near the minimum.
    /// </summary>
    public double Slack { get; init; }

    /// <summary>Below this deviance, there is no need to go on.</summary>
    public double Goal { get; init; } = double.NegativeInfinity;

    private bool IsSmooth => Ripples <= Roughness.Harmless;

    /// <summary>Into the unit cube, and onto a bound that round-off has just missed.</summary>
    public static Vector<double> Clamp(Vector<double> point) =>
        point.Map(x =>
            x < 1e-14 ? 0
            : x > 1 - 1e-14 ? 1
            : x
        );

    public LinearModel Model()
    {
        if (modelled.Jacobian != (object?)Jacobian || modelled.Residuals != (object?)Residuals)
        {
            modelled = (Jacobian, Residuals, new LinearModel(Jacobian!, misfit.Weights(Residuals!)));
        }

        return modelled.Model;
    }

    public Linearisation Linearised() => new(Point, Residuals!, Jacobian!, misfit);

    /// <summary>Where its Jacobian would lead a search that has these residuals at this point.</summary>
    public Vector<double> Aim(Vector<double> point, Vector<double> residuals) =>
        point + Model().Step(point, Model().Gradient(residuals), radius: 1);

    /// <summary>Yields the points that it needs: see <see cref="Lockstep"/>.</summary>
    public IEnumerable<Vector<double>[]> Run()
    {
        yield return [Point];
        if (objective[Point] is null)
        {
            yield break;
        }

        MoveTo(Point);
        needsJacobian = Jacobian is null;
        for (int steps = 0; steps < MostSteps && !HasConverged && Deviance >= Goal; steps++)
        {
            foreach (Vector<double>[] batch in needsJacobian ? Differentiate() : Step())
            {
                yield return batch;
            }
        }
    }

    /// <summary>Measures the Jacobian. Yields as <see cref="Run"/> does.</summary>
    public IEnumerable<Vector<double>[]> Differentiate(bool allAxes = false)
    {
        LinearModel? known = Jacobian is null ? null : Model();
        var differences = new FiniteDifferences(
            objective,
            Point,
            known,
            Residuals!,
            allAxes ? null : Held,
            Strides[stride],
            IsSmooth
        );
        yield return differences.Points;

        int[] failed =
        [
            .. Enumerable.Range(0, differences.Points.Length).Where(i => objective[differences.Points[i]] is null),
        ];
        if (failed.Length > 0)
        {
            Array.ForEach(failed, differences.Turn);
            yield return differences.Points;
        }

        // Slopes along the axes only show where the valleys run, and are not good enough to end with.
        isFresh = Jacobian is not null;
        Matrix<double> slopes = differences.Slopes(
            Residuals!.Count,
            [.. differences.Points.Select(point => objective[point]?.Subtract(Residuals))]
        );
        if (!allAxes && Held is { } axis)
        {
            slopes.SetColumn(axis, Jacobian!.Column(axis));
        }

        Jacobian = slopes;
        FiniteDifferences = differences;
        Differentiations++;
        needsJacobian = false;
    }

    private IEnumerable<Vector<double>[]> Step()
    {
        LinearModel model = Model();
        Vector<double> gradient = model.Gradient(Residuals!);
        Vector<double> step = model.Step(Point, gradient, radius, Held);
        double promised = model.Gain(gradient, step);
        double left = model.Gain(gradient, model.Step(Point, gradient, radius: 1, Held));
        if (left < Slack)
        {
            HasConverged = true;
            yield break;
        }

        bool isLast = left < Slight;
        if (isLast ? !isFresh || promised < Tolerance : promised < Slight / 5)
        {
            Reconsider(left);
            yield break;
        }

        Vector<double> next = Clamp(Point + step);
        yield return [next];

        for (int bends = 0; bends < MostBends && Bend(model, step, next) is { } bent; bends++)
        {
            yield return [bent];
            if (!(Gained(model, bent) > Gained(model, next)))
            {
                break;
            }

            next = bent;
        }

        double quality = Gained(model, next) / promised;
        bool isSuspect = quality < 0.25 && isFresh && !isLast && left < Near && Held is null && Ripples is null;
        Judge(model, next, quality);
        HasConverged = isLast;
        if (isSuspect)
        {
            // Among ripples, shorter steps only find the nearest hollow. A response surface does better from here.
            var test = new Roughness(Point, model);
            yield return test.Points;
            Ripples = test.Of(objective);
            HasConverged = !IsSmooth;
            needsJacobian = true;
        }
    }

    /// <summary>
    /// In a curved valley a straight step climbs the side. The way back down lies in the directions that are much
    /// steeper than its own. Null if the step was good enough, or cannot be saved.
    /// </summary>
    private Vector<double>? Bend(LinearModel model, Vector<double> step, Vector<double> reached)
    {
        double promised = model.Gain(model.Gradient(Residuals!), step);
        double gained = Gained(model, reached);
        if (gained >= promised / 2 || objective[reached] is not { } found)
        {
            return null;
        }

        double steep = 10 * (step * model.Curvature * step) / (step * step);
        Vector<double> pull = model.Gradient(found);
        Vector<double> back = model.Step(reached, pull, step.L2Norm() / 2, Held, leastDamping: steep);

        // The slopes are those of another point, so they get the benefit of some doubt.
        return 1.2 * model.Gain(pull, back) > Math.Max(-gained, promised / 4) ? Clamp(reached + back) : null;
    }

    /// <param name="quality">The share of the promised gain that came true.</param>
    private void Judge(LinearModel model, Vector<double> next, double quality)
    {
        Vector<double> step = next - Point;
        if (quality > 0.7)
        {
            radius = Math.Max(radius, 2 * step.L2Norm());
        }
        else if (quality < 0.25 && isFresh)
        {
            radius = Math.Max(Math.Min(radius, step.L2Norm()) / 2, 1e-12);
        }

        if (quality > 0)
        {
            // A step within the noise would teach the Jacobian nothing but ripples.
            Jacobian = (model.Jacobian * step).L2Norm() > 3 ? Updated(step, objective[next]! - Residuals!) : Jacobian;
            isFresh = false;
            MoveTo(next);
        }

        needsJacobian = quality < 0.25 && !isFresh;
    }

    /// <summary>
    /// Schubert's form of Broyden's rule, which keeps a group's residuals free of other groups' unknowns.
    /// </summary>
    private Matrix<double> Updated(Vector<double> step, Vector<double> change)
    {
        Vector<double> unforeseen = change - Jacobian! * step;
        Vector<double> reach = Jacobian!.Map(slope => slope == 0 ? 0.0 : 1) * step.PointwisePower(2);
        return Jacobian.MapIndexed(
            (row, axis, slope) =>
                slope == 0 || reach[row] == 0 ? slope : slope + unforeseen[row] * step[axis] / reach[row]
        );
    }

    /// <summary>
    /// No step is worth taking with these slopes: measure them again, perhaps with another stride, or end.
    /// </summary>
    private void Reconsider(double left)
    {
        if (isFresh && left > (IsSmooth ? Large : 4 * Slight) && stride + 1 < Strides.Length)
        {
            stride++;
            radius = FirstRadius / 2;
        }
        else
        {
            HasConverged = isFresh;
            HasStalled = isFresh && left > Large;
        }

        needsJacobian = true;
    }

    private double Gained(LinearModel model, Vector<double> point)
    {
        double Squares(Vector<double> residuals) => Math.Pow(residuals.PointwiseMultiply(model.Weights).L2Norm(), 2);
        return objective[point] is { } found ? Squares(Residuals!) - Squares(found) : double.NegativeInfinity;
    }

    private void MoveTo(Vector<double> point)
    {
        Point = point;
        Residuals = objective[point]!;
        Deviance = misfit.Deviance(Residuals);
    }
}
