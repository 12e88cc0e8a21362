using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// Residuals as a function of a point of the unit cube, whose sides are the ranges of the unknowns. A point is costly,
/// and many can be computed at once.
/// </summary>
internal interface IObjective
{
    Misfit Misfit { get; }

    /// <summary>All that have been computed and have not failed, in the order in which they were asked for.</summary>
    IEnumerable<Vector<double>> Points { get; }

    /// <summary>The residuals at a point that has been computed; null if a trial failed there.</summary>
    Vector<double>? this[Vector<double> point] { get; }

    void Compute(IReadOnlyList<Vector<double>> points);

    /// <summary>The one group of residuals that an axis bears on, so that moving it costs one trial; or null.</summary>
    int? GroupOf(int axis) => null;

    /// <summary>The first of the axes that stand for the same key in different groups.</summary>
    int KeyOf(int axis) => axis;

    /// <summary>The shortest step for a difference quotient: enough to stride over the ripples of a mesh.</summary>
    double Increment(int axis, double position);
}

/// <summary>
/// A search is written as an iterator that yields the points that it needs next, so that many searches can share each
/// batch of trials.
/// </summary>
internal static class Lockstep
{
    public static void Run(
        IObjective objective,
        IEnumerable<IEnumerable<Vector<double>[]>> searches,
        Action? beforeEachBatch = null
    )
    {
        List<IEnumerator<Vector<double>[]>> running = [.. searches.Select(search => search.GetEnumerator())];
        while (running.Count > 0)
        {
            running.RemoveAll(search => !search.MoveNext());
            beforeEachBatch?.Invoke();
            objective.Compute([.. running.SelectMany(search => search.Current)]);
        }
    }
}
