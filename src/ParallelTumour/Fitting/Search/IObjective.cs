using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// Residuals as a function of a point of the unit cube, whose sides are the ranges of the unknowns. A point is costly,
/// and many can be computed at once.
/// </summary>
internal interface IObjective
{
    Misfit Misfit { get; }

    /// <summary>The residuals at a point that has been computed; null if a trial failed there.</summary>
    Vector<double>? this[Vector<double> point] { get; }

    void Compute(IReadOnlyList<Vector<double>> points);

    /// <summary>Whether an axis bears on one group of residuals alone, so that moving it costs one trial.</summary>
    bool IsLocal(int axis);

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
