using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Search;
using ParallelTumour.Fitting.Trials;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>What a case is fitted to: a table, or scans. Every rank has them; nothing here is collective.</summary>
internal interface IMeasurements
{
    Unknowns Unknowns { get; }

    Misfit Misfit { get; }

    /// <summary>The simulations that a point needs.</summary>
    /// <exception cref="Runtime.InputException">If its values give no times to simulate.</exception>
    /// <param name="best">For a band: the point whose forecast it surrounds.</param>
    Trial[] Trials(Vector<double> point, Purpose purpose, Vector<double>? best = null);

    IProbe Probe(Trial trial);

    /// <summary>Model less data, from the results of <see cref="Trials"/>. They need not be finite.</summary>
    double[] Residuals(Vector<double> point, TrialResult[] results);

    Forecast Forecast(Course best, Sensitivity sensitivity, Uncertainty uncertainty);
}

/// <summary>The course of time at a point: the results of its trials.</summary>
internal sealed record Course(Vector<double> Point, TrialResult[] Results);

/// <summary>
/// The whole course of time at the points that gave the fit's last Jacobian. Slopes from the same points have the same
/// errors, which then cancel in the band.
/// </summary>
/// <param name="Neighbours">At the differences's points; null where a trial failed.</param>
internal sealed record Sensitivity(FiniteDifferences FiniteDifferences, Course Centre, Course?[] Neighbours)
{
    public Vector<double> Slopes(Func<Course, double> quantity)
    {
        double here = quantity(Centre);
        Vector<double>? Change(Course? near) => near is null ? null : CreateVector.Dense([quantity(near) - here]);
        return FiniteDifferences.Slopes(1, [.. Neighbours.Select(Change)]).Row(0);
    }
}
