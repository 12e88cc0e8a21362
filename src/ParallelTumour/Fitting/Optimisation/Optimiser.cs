using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting.Optimisation;

/// <summary>The objective along one key, with the others at their best.</summary>
/// <param name="Points">Those that were run, in rising order.</param>
internal sealed record Slice(Unknown Unknown, double Best, (double Value, double Objective, bool IsAllowed)[] Points);

/// <summary>A finished optimisation. If nothing meets the constraints, it has the values that come nearest.</summary>
/// <param name="Sides">Of each constraint.</param>
/// <param name="Case">The case with these values, as TOML.</param>
/// <param name="AtStart">The objective with the case's own values, if they meet the constraints.</param>
internal sealed record Optimum(
    bool IsFeasible,
    double Objective,
    double? AtStart,
    (Constraint Constraint, double Left, double Right)[] Sides,
    Slice[] Slices,
    string Case,
    string[] Warnings
)
{
    /// <summary>Why it is not feasible, in words.</summary>
    public string Shortfall =>
        "no values were found that meet the constraints. The nearest are "
        + string.Join(", ", Slices.Select(slice => $"{slice.Unknown.Name} = {slice.Best:G6}"))
        + string.Concat(
            Sides
                .Where(one => one.Constraint.Violation(one.Left, one.Right) > 0)
                .Select(one => $", with {one.Left:G6} and {one.Right:G6} as the sides of \"{one.Constraint.Text}\"")
        )
        + ". Widen the ranges, or loosen a constraint.";
}

/// <summary>
/// An optimisation from its first trial to its last, on rank 0, within <see cref="TrialPool.Direct"/>.
/// </summary>
internal sealed class Optimiser
{
    private const int MostPolishes = 3;

    private readonly Goal goal;
    private readonly Treatments treatments;
    private readonly DifferentialEvolution search;

    /// <param name="onRound">Called whenever the teams have answered.</param>
    public Optimiser(Goal goal, TrialPool teams, TrialLog log, Action onRound)
    {
        this.goal = goal;
        Runner = new TrialRunner(teams, log, onRound);
        treatments = new Treatments(goal, Runner);
        search = new DifferentialEvolution(treatments, goal.Unknowns.Start);
    }

    public TrialRunner Runner { get; }

    /// <summary>The best point so far that meets the constraints.</summary>
    public (Vector<double> Point, double Objective)? Best =>
        search.Best is { Score.Violation: 0 } best ? (best.Point, ObjectiveOf(best.Score)) : null;

    /// <summary>What it is doing, in words.</summary>
    public string Stage { get; private set; } = "searching";

    /// <param name="runFolder">Where to keep the best run, or null.</param>
    /// <exception cref="TumourException">If no trial succeeds.</exception>
    /// <exception cref="OperationCanceledException">If the clock or a signal has stopped it.</exception>
    public Optimum Run(string? runFolder = null)
    {
        bool hasSettled = search.Evolve();
        if (Runner.Failed == Runner.Runs && Runner.FirstFailure is { } failure)
        {
            throw TumourException.From(
                failure.ExitCode,
                $"all {Runner.Failed} runs have failed. The first, {failure.Message}"
            );
        }

        Stage = "refining";
        Slice[] slices = [];
        Vector<double>? sliced = null;
        for (int round = 0; !search.Best.Point.Equals(sliced); round++)
        {
            if (round < MostPolishes)
            {
                search.Polish();
            }

            // A slice may find a better point, and then the slices must go through that.
            sliced = search.Best.Point;
            slices =
            [
                .. Enumerable
                    .Range(0, sliced.Count)
                    .Select(axis => SliceAlong(sliced, axis, mayImprove: round < MostPolishes)),
            ];
        }

        Optimum optimum = Conclude(slices, hasSettled);
        if (runFolder is not null && optimum.IsFeasible)
        {
            Runner.Record(treatments.TrialAt(search.Best.Point, Purpose.Outcome).KeptIn(runFolder));
        }

        return optimum;
    }

    private double ObjectiveOf(Score score) => goal.Maximises ? -score.Cost : score.Cost;

    /// <summary>Over the whole range, and more closely next to the best value.</summary>
    private Slice SliceAlong(Vector<double> centre, int axis, bool mayImprove)
    {
        Unknown unknown = goal.Unknowns.All[axis];
        Vector<double>[] points =
        [
            .. Enumerable
                .Select([0, -0.01, 0.01, -0.04, 0.04], move => Math.Clamp(centre[axis] + move, 0, 1))
                .Concat(Generate.LinearSpaced(11, 0, 1))
                .DistinctBy(unknown.ValueAt)
                .Order()
                .Select(position => centre.MapIndexed((other, old) => other == axis ? position : old)),
        ];
        Score[] scores = mayImprove ? search.Try(points) : treatments.Scores(points);
        return new Slice(
            unknown,
            unknown.ValueAt(centre[axis]),
            [
                .. points
                    .Zip(scores)
                    .Where(pair => double.IsFinite(pair.Second.Cost))
                    .Select(pair =>
                        (unknown.ValueAt(pair.First[axis]), ObjectiveOf(pair.Second), pair.Second.Violation == 0)
                    ),
            ]
        );
    }

    private Optimum Conclude(Slice[] slices, bool hasSettled)
    {
        TrialResult best = Runner.Run([treatments.TrialAt(search.Best.Point, Purpose.Forecast)])[0];
        double[] row = best.Rows is [.., var last]
            ? last
            : [.. Enumerable.Repeat(double.NaN, 2 + 2 * goal.Constraints.Length)];
        Score own = treatments.Scores([goal.Unknowns.Start])[0];
        bool isFeasible = search.Best.Score.Violation == 0;
        string?[] warnings =
        [
            hasSettled
                ? null
                : $"the search has used its {goal.MostRuns} runs before it settled. "
                    + "Raise optimise.most_runs, and go on with --resume.",
            .. Wire.Read<string[]>(best.Details ?? "[]")
                .Select(name =>
                    $"with the best values, {name} has not happened by the end, t = {row[0]:G6}, and counts as that "
                    + "time. Other values may do as well. Raise time.end to tell them apart."
                ),
            .. slices.Select(Doubt),
            .. best.Warnings.Select(text => $"with the best values, {text}"),
        ];
        return new Optimum(
            isFeasible,
            row[1],
            own.Violation == 0 ? ObjectiveOf(own) : null,
            [.. goal.Constraints.Select((one, place) => (one, row[2 + 2 * place], row[3 + 2 * place]))],
            slices,
            best.Case ?? "",
            isFeasible ? [.. warnings.OfType<string>()] : []
        );
    }

    private static string? Doubt(Slice slice) =>
        slice switch
        {
            { Points.Length: > 2 } when slice.Points.DistinctBy(point => point.Objective).Count() == 1 =>
                $"{slice.Unknown.Name} makes no difference to the objective near the best values.",
            _ when slice.Best == slice.Unknown.Lower || slice.Best == slice.Unknown.Upper =>
                $"{slice.Unknown.Name} ends on a bound of its range, {slice.Best:G6}. A wider range may do better.",
            _ => null,
        };
}
