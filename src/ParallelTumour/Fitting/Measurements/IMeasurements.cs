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
    Trial[] Trials(Inquiry inquiry);

    IProbe Probe(Trial trial);

    /// <summary>Model less data, from the results of <see cref="Trials"/>. They need not be finite.</summary>
    double[] Residuals(Course course);

    /// <summary>What turns the log likelihood of normal residuals into that of the data.</summary>
    double LikelihoodShift(Vector<double> residuals) => 0;

    Forecast Forecast(Surroundings best);
}

/// <summary>A point, and what is wanted there.</summary>
internal sealed record Inquiry(Vector<double> Point, Purpose Purpose)
{
    /// <summary>For a band: the point whose forecast it surrounds.</summary>
    public Vector<double>? Best { get; init; }

    /// <summary>The one group that is wanted, or null for all.</summary>
    public string? Group { get; init; }
}

/// <summary>The course of time at a point: the results of its trials.</summary>
internal sealed record Course(Inquiry Inquiry, TrialResult[] Results)
{
    public Vector<double> Point => Inquiry.Point;

    /// <summary>That of a group, by its place among all groups.</summary>
    public TrialResult this[int group] => Results[Inquiry.Group is null ? group : 0];
}
