using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// Searches from the case's own values and from the best of some points spread over the ranges. Those that can only
/// repeat a better one, or cannot catch up with it, are given up early.
/// </summary>
internal static class MultiStart
{
    private const int Seed = 1;

    /// <summary>The searches that went to their end, the best first. None if every start failed.</summary>
    public static LevenbergMarquardt[] Run(IObjective objective, Vector<double> own, int starts)
    {
        Vector<double>[] spread = starts == 1 ? [] : LatinHypercube(objective, own.Count, 4 * starts);
        objective.Compute([own, .. spread]);
        if (spread.Append(own).All(point => objective[point] is null))
        {
            spread = LatinHypercube(objective, own.Count, 20 * starts);
            objective.Compute(spread);
        }

        return Descend(
            objective,
            [
                .. spread
                    .Where(point => objective[point] is not null)
                    .OrderBy(point => objective.Misfit.Deviance(objective[point]!))
                    .Prepend(own)
                    .Where(point => objective[point] is not null)
                    .Take(starts)
                    .Select(point => new LevenbergMarquardt(objective, point, objective.Misfit)),
            ]
        );
    }

    /// <summary>Goes on from the minima that were found on a coarser mesh, with their Jacobians.</summary>
    public static LevenbergMarquardt[] Refine(IObjective objective, LevenbergMarquardt[] coarse) =>
        Descend(
            objective,
            [
                .. coarse.Select(minimum => new LevenbergMarquardt(objective, minimum.Point, objective.Misfit)
                {
                    Jacobian = minimum.Jacobian,
                }),
            ]
        );

    /// <summary>Each key has one point in each of as many equal parts. Its groups start alike.</summary>
    public static Vector<double>[] LatinHypercube(IObjective objective, int axes, int count)
    {
        var random = new Random(Seed);
        int[][] parts = [.. Enumerable.Range(0, axes).Select(_ => Combinatorics.GeneratePermutation(count, random))];
        Vector<double> Point(int i) =>
            CreateVector.Dense(axes, axis => (parts[objective.KeyOf(axis)][i] + 0.5) / count);
        return [.. Enumerable.Range(0, count).Select(Point)];
    }

    private static LevenbergMarquardt[] Descend(IObjective objective, LevenbergMarquardt[] searches)
    {
        List<LevenbergMarquardt> alive = [.. searches];
        Lockstep.Run(objective, searches.Select(search => search.Run().TakeWhile(_ => alive.Contains(search))), () =>
        {
            LevenbergMarquardt[] ranked =
            [
                .. alive
                    .Where(search => search is { Jacobian: not null, Residuals: not null })
                    .OrderBy(one => one.Deviance),
            ];
            foreach ((int place, LevenbergMarquardt search) in ranked.Index().Skip(1))
            {
                if (ranked[..place].Any(better => Foresees(better, search)) || IsHopeless(search, ranked[0], objective))
                {
                    alive.Remove(search);
                }
            }
        });
        return [.. alive.Where(search => search.Residuals is not null).OrderBy(search => search.Deviance)];
    }

    /// <summary>
    /// If the better one's slopes would lead the other most of the way to it, the two are in one basin.
    /// </summary>
    private static bool Foresees(LevenbergMarquardt better, LevenbergMarquardt other)
    {
        Vector<double> Aim(LevenbergMarquardt from) => better.Aim(from.Point, from.Residuals!);
        return (Aim(other) - Aim(better)).L2Norm() < 0.7 * (other.Point - better.Point).L2Norm() + 0.01;
    }

    private static bool IsHopeless(LevenbergMarquardt search, LevenbergMarquardt best, IObjective objective)
    {
        Vector<double> step = search.Aim(search.Point, search.Residuals!) - search.Point;
        double hope = objective.Misfit.Deviance(search.Residuals! + search.Jacobian! * step);
        return search.Differentiations >= 3 && hope > best.Deviance + 20 + objective.Misfit.Count / 2.0;
    }
}
