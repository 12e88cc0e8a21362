using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Cases;
using ParallelTumour.Expressions;
using ParallelTumour.Fitting.Measurements;
using ParallelTumour.Fitting.Trials;
using ParallelTumour.Runtime;

namespace ParallelTumour.Fitting.Optimisation;

/// <summary>Turns the points that an optimisation asks for into trials, and their last rows into scores.</summary>
internal sealed class Treatments(Goal goal, TrialRunner runner) : ILandscape
{
    private const int Bisections = 40;

    private readonly Constants constants = new(goal.First.Problem.Case, goal.Unknowns);

    // Those of constants alone, such as a limit on the total dose. They need no trial.
    private readonly Constraint[] known =
    [
        .. goal.Constraints.Where(one =>
            one.Left.Variables.Concat(one.Right.Variables)
                .All(name => goal.First.Problem.Case.Vocabulary.Constants.ContainsKey(name))
        ),
    ];

    public bool IsSpent => runner.Runs >= goal.MostRuns;

    public Trial TrialAt(Vector<double> point, Purpose purpose) =>
        new(goal.Unknowns.Overrides(point, group: null), [], purpose);

    public Score[] Scores(IReadOnlyList<Vector<double>> points)
    {
        double[] violations = [.. points.Select(KnownViolation)];
        var results = new Queue<TrialResult>(
            runner.Run([.. points.Where((_, i) => violations[i] == 0).Select(point => TrialAt(point, Purpose.Outcome))])
        );

        // A point that is not run must lose to any that is.
        Score Unrun(double violation) => new(1e110 * (1 + violation), double.PositiveInfinity);
        return
        [
            .. points.Zip(violations, (point, violation) =>
                violation > 0 ? Unrun(violation) : ScoreOf(point, results.Dequeue())
            ),
        ];
    }

    /// <summary>
    /// The shortest move along one axis that meets them. It ends on the limit, where an optimum often lies.
    /// </summary>
    public Vector<double> Repair(Vector<double> point, int? held = null)
    {
        if (KnownViolation(point) == 0)
        {
            return point;
        }

        Vector<double> At(int axis, double position) =>
            point.MapIndexed((other, old) => other == axis ? position : old);
        Vector<double> Nearest(int axis, double good)
        {
            double bad = point[axis];
            for (int halving = 0; halving < Bisections; halving++)
            {
                double middle = (good + bad) / 2;
                (good, bad) = KnownViolation(At(axis, middle)) == 0 ? (middle, bad) : (good, middle);
            }

            return At(axis, good);
        }

        // A whole number cannot end on the limit, so it moves only if nothing else helps.
        var repairs =
            from axis in Enumerable.Range(0, point.Count)
            from bound in new[] { 0.0, 1 }
            where axis != held && KnownViolation(At(axis, bound)) == 0
            let repaired = Nearest(axis, bound)
            orderby goal.Unknowns.All[axis].IsWhole, (repaired - point).L2Norm()
            select repaired;
        return repairs.FirstOrDefault(point);
    }

    public double Grain(int axis, double position)
    {
        Unknown unknown = goal.Unknowns.All[axis];
        double value = unknown.ValueAt(position);
        double Way(double neighbour) =>
            Math.Abs(unknown.PositionOf(Math.Clamp(neighbour, unknown.Lower, unknown.Upper)) - position);
        return unknown.IsWhole ? Math.Max(Way(value - 0.51), Way(value + 0.51)) : 0;
    }

    private double KnownViolation(Vector<double> point)
    {
        Dictionary<string, double> values = known is [] ? [] : constants.At(point);
        double Side(Expression side) => side.Evaluate([.. side.Variables.Select(name => values[name])]);
        return known.Sum(one => one.Violation(Side(one.Left), Side(one.Right)));
    }

    private Score ScoreOf(Vector<double> point, TrialResult result)
    {
        if (result.Rows is not [.., var row] || double.IsNaN(row[1]))
        {
            runner.Fail(result, result.Failure is null ? SolverException.Code : result.FailureCode, () =>
                $"with {goal.Unknowns.Describe(point)}: {result.Failure ?? "the objective gives no number."}"
            );
            return Score.Failed;
        }

        return new Score(
            goal.Constraints.Select((one, place) => one.Violation(row[2 + 2 * place], row[3 + 2 * place])).Sum(),
            goal.Maximises ? -row[1] : row[1]
        );
    }

    /// <summary>The case's constants at any point, without reading the case again.</summary>
    private sealed class Constants(CaseFile file, Unknowns unknowns)
    {
        private readonly (string Name, int Axis, Expression Definition)[] all =
        [
            .. from key in file.Root.Table("constants").Keys
            let table = file.Root.Table("constants")
            select (
                Spelling.Normal(key),
                unknowns.All.ToList().FindIndex(unknown => unknown.Key == table.NameOf(key)),
                Expression.Parse(Vocabulary.TextOf(table, key, null), table.Locate(key), file.Vocabulary.Constants.Keys)
            ),
        ];

        public Dictionary<string, double> At(Vector<double> point)
        {
            Dictionary<string, double> values = [];
            foreach ((string name, int axis, Expression definition) in all)
            {
                values[name] =
                    axis >= 0
                        ? unknowns.All[axis].ValueAt(point[axis])
                        : definition.Evaluate([.. definition.Variables.Select(earlier => values[earlier])]);
            }

            return values;
        }
    }
}
