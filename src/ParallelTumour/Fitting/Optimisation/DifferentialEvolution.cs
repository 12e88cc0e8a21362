using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Optimisation;

/// <summary>How good a point is. One that meets the constraints beats any that does not (Deb's rules).</summary>
/// <param name="Violation">0 if it meets them, and infinite if its trial failed.</param>
/// <param name="Cost">The lower the better.</param>
internal readonly record struct Score(double Violation, double Cost) : IComparable<Score>
{
    public static Score Failed { get; } = new(double.PositiveInfinity, double.PositiveInfinity);

    public int CompareTo(Score other) => (Violation, Cost).CompareTo((other.Violation, other.Cost));

    public bool Beats(Score other) => CompareTo(other) < 0;
}

/// <summary>
/// Scores as a function of a point of the unit cube. A point is costly, and many can be scored at once.
/// </summary>
internal interface ILandscape
{
    /// <summary>Whether the search has used up its runs.</summary>
    bool IsSpent { get; }

    Score[] Scores(IReadOnlyList<Vector<double>> points);

    /// <summary>
    /// A point nearby that meets the constraints that need no trial, if one is found; or else itself.
    /// </summary>
    /// <param name="held">An axis that must stay.</param>
    Vector<double> Repair(Vector<double> point, int? held = null);

    /// <summary>The least move that changes a value: one whole number, or 0.</summary>
    double Grain(int axis, double position);
}

/// <summary>
/// Differential evolution (current-to-pbest), and then a compass search. Neither needs derivatives, since events and
/// whole numbers make the outcome of a treatment jump. The random numbers are seeded, and a batch does not depend on
/// the ranks, so the result is always the same.
/// </summary>
internal sealed class DifferentialEvolution(ILandscape landscape, Vector<double> start)
{
    private const double Crossover = 0.9;
    private const int MostGenerations = 1000;
    private const int MostIdleGenerations = 12;

    /// <summary>A gain of this share of the first generation's spread is not worth going on for.</summary>
    private const double Tolerance = 1e-4;

    /// <summary>As a share of a range.</summary>
    private const double FinestStep = 1e-4;

    private readonly Random random = new(1);

    public (Vector<double> Point, Score Score) Best { get; private set; } = (start, Score.Failed);

    /// <summary>False if the runs were used up first.</summary>
    public bool Evolve()
    {
        int size = Math.Clamp(8 * start.Count, 16, 200);
        int[][] parts = [.. start.Select(_ => Combinatorics.GeneratePermutation(size - 1, random))];
        IEnumerable<Vector<double>> spread = Enumerable
            .Range(0, size - 1)
            .Select(i => CreateVector.Dense(start.Count, axis => (parts[axis][i] + 0.5) / (size - 1)));
        Vector<double>[] members = [.. spread.Prepend(start).Select(point => landscape.Repair(point))];
        Score[] scores = Try(members);
        double[] costs = [.. scores.Select(score => score.Cost).Where(double.IsFinite).Order()];
        double scale = costs is [] ? 0 : costs[costs.Length / 2] - costs[0];
        bool Gains(Score now, Score before) =>
            now.Violation < (1 - Tolerance) * before.Violation
            || (now.Beats(before) && now.Cost < before.Cost - Tolerance * scale);

        for (int generation = 0, idle = 0; generation < MostGenerations && idle < MostIdleGenerations; generation++)
        {
            // On a plateau the members are alike in score and still far apart, so the search goes on.
            bool areTogether = members.All(member => (member - Best.Point).InfinityNorm() < 0.05);
            if (landscape.IsSpent || (areTogether && !Gains(Best.Score, scores.Max())))
            {
                break;
            }

            Score before = Best.Score;
            int[] ranking = [.. Enumerable.Range(0, size).OrderBy(member => scores[member])];
            Vector<double>[] children = [.. members.Select((_, parent) => Child(members, ranking, parent))];
            foreach (
                (int parent, Score score) in Try(children)
                    .Index()
                    .Where(child => !scores[child.Index].Beats(child.Item))
            )
            {
                (members[parent], scores[parent]) = (children[parent], score);
            }

            idle = Gains(Best.Score, before) ? 0 : idle + 1;
        }

        return !landscape.IsSpent;
    }

    /// <summary>Steps along each axis, and halves the step when none is better.</summary>
    public void Polish()
    {
        for (double step = 0.02; step > FinestStep && !landscape.IsSpent; )
        {
            (Vector<double> centre, Score before) = Best;
            Vector<double> Moved(int axis, int side)
            {
                Vector<double> moved = centre.Clone();
                moved[axis] = Math.Clamp(
                    centre[axis] + side * Math.Max(step, landscape.Grain(axis, centre[axis])),
                    0,
                    1
                );
                return landscape.Repair(moved, held: axis);
            }

            Try([.. Enumerable.Range(0, centre.Count).SelectMany(axis => new[] { Moved(axis, -1), Moved(axis, 1) })]);
            step = Best.Score.Beats(before) ? step : step / 2;
        }
    }

    /// <summary>Scores points, and keeps the best.</summary>
    public Score[] Try(Vector<double>[] points)
    {
        Score[] scores = landscape.Scores(points);
        foreach ((Vector<double> point, Score score) in points.Zip(scores))
        {
            Best = score.Beats(Best.Score) ? (point, score) : Best;
        }

        return scores;
    }

    private Vector<double> Child(Vector<double>[] members, int[] ranking, int parent)
    {
        Vector<double> own = members[parent];
        Vector<double> leader = members[ranking[random.Next(members.Length / 4)]];
        int first = random.Next(members.Length);
        int second = (first + 1 + random.Next(members.Length - 1)) % members.Length;
        double weight = 0.5 + 0.5 * random.NextDouble();
        Vector<double> mutant = own + weight * (leader - own + members[first] - members[second]);
        int certain = random.Next(own.Count);
        double[] child =
        [
            .. mutant.Select(
                (position, axis) =>
                    random.NextDouble() < Crossover || axis == certain ? Math.Clamp(position, 0, 1) : own[axis]
            ),
        ];
        return landscape.Repair(CreateVector.Dense(child));
    }
}
