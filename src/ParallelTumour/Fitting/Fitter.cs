using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Search;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting;

/// <summary>A fit from its first trial to its forecast, on rank 0, within <see cref="TrialPool.Direct"/>.</summary>
internal sealed class Fitter
{
    /// <summary>If the true mesh moves the minimum by more of a range than this, the coarse one has misled.</summary>
    private const double LongestCorrection = 0.2;

    private readonly FitCase fit;
    private readonly Objective objective;
    private readonly Objective? coarse;

    /// <param name="onRound">Called whenever the teams have answered.</param>
    public Fitter(FitCase fit, TrialPool teams, TrialLog log, Action onRound)
    {
        this.fit = fit;
        Runner = new TrialRunner(teams, log, onRound);
        objective = new Objective(fit.Measurements, Runner, changes: []);
        coarse = fit.CoarseMesh is { } mesh ? new Objective(fit.Measurements, Runner, [mesh]) : null;
    }

    public TrialRunner Runner { get; }

    /// <summary>The best point so far.</summary>
    public (Vector<double> Point, Vector<double> Residuals)? Best => objective.Best ?? coarse?.Best;

    public Unknowns Unknowns => fit.Measurements.Unknowns;

    /// <summary>What it is doing, in words.</summary>
    public string Stage { get; private set; } = "";

    /// <param name="runFolder">Where to keep the best run, or null.</param>
    /// <exception cref="TumourException">If no trial succeeds, or the forecast fails.</exception>
    /// <exception cref="OperationCanceledException">If the clock or a signal has stopped it.</exception>
    public FitResult Run(string? runFolder = null)
    {
        LevenbergMarquardt[] minima = Search();
        if (minima is [])
        {
            TumourException first = Runner.FirstFailure!;
            throw TumourException.From(
                first.ExitCode,
                $"all sets of values that were tried have failed. The first, {first.Message}"
            );
        }

        Stage = "finding the intervals";
        Solution solution = Solution.Around(objective, minima);
        Stage = "forecasting";
        var result = FitResult.Of(fit.Measurements, Survey(solution));
        if (runFolder is not null)
        {
            Trial best = fit.Measurements.Trials(new Inquiry(solution.Best.Point, Purpose.Outcome))[0];
            Runner.Record(best.KeptIn(runFolder, result.Forecast.OutlineErrors));
        }

        return result;
    }

    /// <summary>
    /// A coarse mesh finds the basin and the Jacobian cheaply, and the true one takes the last steps.
    /// </summary>
    private LevenbergMarquardt[] Search()
    {
        LevenbergMarquardt[] refined = [];
        if (coarse is not null)
        {
            Stage = "searching on a coarser mesh";
            LevenbergMarquardt[] rough = IdleKey(coarse) is null
                ? MultiStart.Run(coarse, Unknowns.Start, fit.Starts)
                : [];
            Stage = "searching";
            refined = MultiStart.Refine(objective, rough);
            if (refined is [var best, ..] && (best.Point - rough[0].Point).InfinityNorm() < LongestCorrection)
            {
                return refined;
            }
        }

        Stage = "searching";
        return IdleKey(objective) is { } key
            ? throw Unknowns.Error(
                key,
                "this key has no effect on what is compared with the data: values from all over its range give the "
                    + "same result. Check that the model uses it within the time that is trained on, or remove it."
            )
            : [.. MultiStart.Run(objective, Unknowns.Start, fit.Starts).Concat(refined).OrderBy(one => one.Deviance)];
    }

    /// <summary>
    /// A key that changes nothing, next to the start or at points all over the ranges; or null. The first test takes
    /// the points of the first Jacobian, so a sound case pays nothing for it.
    /// </summary>
    private string? IdleKey(Objective tested)
    {
        int data = tested.Misfit.Measurements;
        Vector<double> Moved(Vector<double> point, string key, Func<int, double> position) =>
            point.MapIndexed(
                (axis, old) => Unknowns.All[axis] is { IsMedian: false } own && own.Key == key ? position(axis) : old
            );
        bool Matters((Vector<double> From, Vector<double> To) pair) =>
            tested[pair.From]?.SubVector(0, data) is not { } before
            || !before.Equals(tested[pair.To]?.SubVector(0, data));

        Vector<double> start = Unknowns.Start;
        Vector<double> Next(string key) => Moved(start, key, axis => FiniteDifferences.Beside(tested, start, axis));
        string[] keys = [.. Unknowns.All.Select(unknown => unknown.Key).Distinct()];
        tested.Compute([start, .. keys.Select(Next)]);
        foreach (string key in keys.Where(key => !Matters((start, Next(key)))))
        {
            (Vector<double> From, Vector<double> To)[] pairs =
            [
                .. from point in MultiStart.LatinHypercube(tested, start.Count, 6).Prepend(start)
                from bound in new[] { 0.001, 0.999 }
                select (point, Moved(point, key, _ => bound)),
            ];
            tested.Compute([.. pairs.SelectMany(pair => new[] { pair.From, pair.To })]);
            if (!pairs.Any(pair => tested[pair.From] is not null && Matters(pair)))
            {
                return key;
            }
        }

        return null;
    }

    /// <summary>
    /// Runs the whole course of time at the best point, at its neighbours, and at the intervals' ends.
    /// </summary>
    private Surroundings Survey(Solution solution)
    {
        Vector<double> best = solution.Best.Point;
        FiniteDifferences differences = solution.Search.FiniteDifferences!;
        Inquiry Near(Vector<double> point, string? group = null) =>
            new(point, Purpose.Sensitivity) { Best = best, Group = group };
        Inquiry? End(int axis, IntervalEnd end) =>
            end.IsLinear || Unknowns.All[axis].IsMedian ? null : Near(end.Point, Unknowns.All[axis].Group);

        var own = new Inquiry(best, Purpose.Forecast);
        Inquiry centre = differences.Centre.Equals(best) ? own : Near(differences.Centre);
        Inquiry[] neighbours = [.. differences.Points.Select(point => Near(point))];
        Inquiry?[][] ends =
        [
            .. solution.Intervals.Select(
                Inquiry?[] (interval, axis) =>
                    [
                        End(axis, interval.Down),
                        End(axis, interval.Up),
                        .. interval.Rival is { } rival ? [Near(rival)] : Array.Empty<Inquiry>(),
                    ]
            ),
        ];
        Inquiry[] all = [own, centre, .. neighbours, .. ends.SelectMany(pair => pair).OfType<Inquiry>()];
        Course?[] courses = objective.Follow(all);
        Course? Of(Inquiry? inquiry) =>
            inquiry is null ? null : courses[Array.FindIndex(all, one => (object)one == inquiry)];
        return new Surroundings(
            solution,
            Of(own)!,
            Of(centre) ?? Of(own)!,
            Array.ConvertAll(neighbours, Of),
            [.. ends.Select(pair => Array.ConvertAll(pair, Of))]
        );
    }
}
