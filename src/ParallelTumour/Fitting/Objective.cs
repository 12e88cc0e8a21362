using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Search;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting;

/// <summary>Turns the points that the search asks for into trials, and their results into residuals.</summary>
internal sealed class Objective(IMeasurements measurements, TrialRunner runner) : IObjective
{
    private readonly Dictionary<string, Vector<double>?> residuals = [];

    public Misfit Misfit => measurements.Misfit;

    /// <summary>The best point so far.</summary>
    public (Vector<double> Point, Vector<double> Residuals)? Best { get; private set; }

    /// <summary>The points that gave no residuals.</summary>
    public int Failures { get; private set; }

    public TumourException? FirstFailure { get; private set; }

    public Vector<double>? this[Vector<double> point] => residuals[Key(point)];

    public bool IsLocal(int axis) => measurements.Unknowns.All[axis].Group is not null;

    public double Increment(int axis, double position) => measurements.Unknowns.All[axis].Increment(position);

    public void Compute(IReadOnlyList<Vector<double>> points)
    {
        Vector<double>[] wanted = [.. points.DistinctBy(Key).Where(point => !residuals.ContainsKey(Key(point)))];
        foreach (
            (Vector<double> point, Course? course) in wanted.Zip(
                Follow([.. wanted.Select(point => (point, Purpose.Fit))])
            )
        )
        {
            Vector<double>? found = residuals[Key(point)] = course is null ? null : ResidualsOf(course);
            if (found is not null && (Best is not { } best || Misfit.Deviance(found) < Misfit.Deviance(best.Residuals)))
            {
                Best = (point, found);
            }
        }
    }

    /// <summary>Runs the trials of some points in one batch. A point gives null if any of its trials fails.</summary>
    /// <exception cref="TumourException">If a trial for <see cref="Purpose.Forecast"/> fails.</exception>
    public Course?[] Follow((Vector<double> Point, Purpose Purpose)[] points)
    {
        Vector<double>? best = points.FirstOrDefault(wanted => wanted.Purpose == Purpose.Forecast).Point;
        Trial[]?[] trials = [.. points.Select(wanted => TrialsOf(wanted.Point, wanted.Purpose, best))];
        var results = new Queue<TrialResult>(runner.Run([.. trials.SelectMany(own => own ?? [])]));
        return
        [
            .. points.Zip(trials, (wanted, own) =>
                own is null ? null : CourseOf(wanted.Point, wanted.Purpose, [.. own.Select(_ => results.Dequeue())])
            ),
        ];
    }

    private static string Key(Vector<double> point) => string.Join(' ', point);

    private Trial[]? TrialsOf(Vector<double> point, Purpose purpose, Vector<double>? best)
    {
        try
        {
            return measurements.Trials(point, purpose, best);
        }
        catch (InputException fault) when (purpose != Purpose.Forecast)
        {
            Fail(point, InputException.Code, fault.Message);
            return null;
        }
    }

    private Course? CourseOf(Vector<double> point, Purpose purpose, TrialResult[] results)
    {
        if (Array.Find(results, result => result.Failure is not null) is not { } failed)
        {
            return new Course(point, results);
        }

        if (purpose == Purpose.Forecast)
        {
            throw TumourException.From(
                failed.FailureCode,
                $"the best values are {Describe(point)}, but the forecast with them fails: {failed.Failure}"
            );
        }

        Fail(point, failed.FailureCode, failed.Failure!);
        return null;
    }

    private Vector<double>? ResidualsOf(Course course)
    {
        double[] found = measurements.Residuals(course.Point, course.Results);
        if (found.All(residual => Math.Abs(residual) < 1e100))
        {
            return CreateVector.Dense(found);
        }

        Fail(
            course.Point,
            SolverException.Code,
            "fit.observe gives no finite number, or with proportional noise none above 0."
        );
        return null;
    }

    private void Fail(Vector<double> point, int code, string message)
    {
        Failures++;
        FirstFailure ??= TumourException.From(code, $"with {Describe(point)}: {message}");
    }

    private string Describe(Vector<double> point) =>
        string.Join(
            ", ",
            measurements
                .Unknowns.All.Take(12)
                .Select((unknown, axis) => $"{unknown.Name} = {unknown.ValueAt(point[axis]):G5}")
        );
}
