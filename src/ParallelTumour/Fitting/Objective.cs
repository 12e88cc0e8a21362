using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Search;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting;

/// <summary>Turns the points that the search asks for into trials, and their results into residuals.</summary>
/// <param name="changes">Overrides for every trial, such as those of a coarser mesh.</param>
internal sealed class Objective(IMeasurements measurements, TrialRunner runner, string[] changes) : IObjective
{
    private readonly Dictionary<string, Vector<double>?> residuals = [];
    private readonly List<Vector<double>> succeeded = [];
    private readonly int[] keys = FirstAxes(measurements.Unknowns, unknown => unknown.Key);
    private readonly int[] groups = FirstAxes(measurements.Unknowns, unknown => unknown.Group);

    public IEnumerable<Vector<double>> Points => succeeded;

    public Misfit Misfit => measurements.Misfit;

    /// <summary>The best point so far.</summary>
    public (Vector<double> Point, Vector<double> Residuals)? Best { get; private set; }

    private Unknowns Unknowns => measurements.Unknowns;

    public Vector<double>? this[Vector<double> point] => residuals[Key(point)];

    public int? GroupOf(int axis) => Unknowns.All[axis].Group is null ? null : groups[axis];

    public int KeyOf(int axis) => keys[axis];

    public double Increment(int axis, double position) => Unknowns.All[axis].Increment(position);

    public void Compute(IReadOnlyList<Vector<double>> points)
    {
        Vector<double>[] wanted = [.. points.DistinctBy(Key).Where(point => !residuals.ContainsKey(Key(point)))];
        Course?[] courses = Follow([.. wanted.Select(point => new Inquiry(point, Purpose.Fit))]);
        foreach ((Vector<double> point, Course? course) in wanted.Zip(courses))
        {
            Vector<double>? found = residuals[Key(point)] = course is null ? null : ResidualsOf(course);
            succeeded.AddRange(found is null ? [] : [point]);
            if (found is not null && (Best is not { } best || Misfit.Deviance(found) < Misfit.Deviance(best.Residuals)))
            {
                Best = (point, found);
            }
        }
    }

    /// <summary>Runs the trials of some points in one batch. A point gives null if any of its trials fails.</summary>
    /// <exception cref="TumourException">If a trial for <see cref="Purpose.Forecast"/> fails.</exception>
    public Course?[] Follow(Inquiry[] inquiries)
    {
        Trial[]?[] trials = [.. inquiries.Select(TrialsOf)];
        var results = new Queue<TrialResult>(runner.Run([.. trials.SelectMany(own => own ?? [])]));
        return
        [
            .. inquiries.Zip(trials, (inquiry, own) =>
                own is null ? null : Checked(new Course(inquiry, [.. own.Select(_ => results.Dequeue())]))
            ),
        ];
    }

    private static string Key(Vector<double> point) => string.Join(' ', point.Select(BitConverter.DoubleToInt64Bits));

    /// <summary>For each axis, the first that is like it.</summary>
    private static int[] FirstAxes(Unknowns unknowns, Func<Unknown, string?> likeness)
    {
        List<string?> all = [.. unknowns.All.Select(likeness)];
        return [.. all.Select(one => all.IndexOf(one))];
    }

    private Trial[]? TrialsOf(Inquiry inquiry)
    {
        try
        {
            Trial[] trials = measurements.Trials(inquiry);
            return changes is [] ? trials : [.. trials.Select(trial => trial.With(changes))];
        }
        catch (InputException fault) when (inquiry.Purpose != Purpose.Forecast)
        {
            Fail(inquiry, inquiry.Point, InputException.Code, fault.Message);
            return null;
        }
    }

    private Course? Checked(Course course)
    {
        TrialResult[] failed = Array.FindAll(course.Results, result => result.Failure is not null);
        if (failed is [var first, ..] && course.Inquiry.Purpose == Purpose.Forecast)
        {
            throw TumourException.From(
                first.FailureCode,
                $"the best values are {Unknowns.Describe(course.Point)}, but the forecast with "
                    + $"them fails: {first.Failure}"
            );
        }

        Array.ForEach(failed, result => Fail(result, course.Point, result.FailureCode, result.Failure!));
        return failed is [] ? course : null;
    }

    private Vector<double>? ResidualsOf(Course course)
    {
        double[] found = measurements.Residuals(course);
        if (found.All(residual => Math.Abs(residual) < 1e100))
        {
            return CreateVector.Dense(found);
        }

        const string Cause = "fit.observe gives no finite number, or with proportional noise none above 0.";
        Fail(course, course.Point, SolverException.Code, Cause);
        return null;
    }

    private void Fail(object subject, Vector<double> point, int code, string message) =>
        runner.Fail(subject, code, () => $"with {Unknowns.Describe(point)}: {message}");
}
