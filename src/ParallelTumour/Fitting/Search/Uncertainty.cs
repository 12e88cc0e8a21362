using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// What the slopes at the best point say about its errors, in the unit cube. Correlated residuals enter by the sandwich
/// formula, and leave fewer degrees of freedom.
/// </summary>
internal sealed class Uncertainty
{
    public const double Confidence = 0.95;

    private readonly Matrix<double> inverse;
    private readonly double leastDeviance;
    private readonly int count;

    public Uncertainty(LevenbergMarquardt best, Misfit misfit)
    {
        LinearModel model = best.Model();
        Matrix<double> slopes = model.Jacobian;
        count = misfit.Count;
        leastDeviance = best.Deviance;
        inverse = model.Inverse();

        // Written as a sum of squares, so that round-off cannot make a variance negative.
        Matrix<double> response = inverse.TransposeAndMultiply(slopes);
        Matrix<double> correlated = misfit.Correlation is { } correlation ? response * correlation : response;
        double freedom = Math.Max(1, count - (correlated * slopes).Trace());
        double inflation = count / freedom;
        Covariance =
            inflation * (correlated.TransposeAndMultiply(response) + LinearModel.LeastCurvature * inverse * inverse);
        Noise = [.. misfit.Noise(best.Residuals!).Select(noise => noise * Math.Sqrt(inflation))];

        if (misfit.Correlation is not null)
        {
            // Satterthwaite's degrees of freedom for a sum of correlated squares.
            Matrix<double> left = misfit.Correlation - slopes * correlated;
            freedom = Math.Max(1, freedom * freedom / (left * left).Trace());
        }

        Quantile = StudentT.InvCDF(0, 1, freedom, (1 + Confidence) / 2);
    }

    public Matrix<double> Covariance { get; }

    /// <summary>The standard deviation of one residual's error, for each block.</summary>
    public double[] Noise { get; }

    /// <summary>Student's t: the half width of an interval, in standard errors.</summary>
    public double Quantile { get; }

    public double StandardError(int axis) => Math.Sqrt(Covariance[axis, axis]);

    public double Correlation(int first, int second) =>
        Math.Clamp(Covariance[first, second] / (StandardError(first) * StandardError(second)), -1, 1);

    /// <summary>How all unknowns move to make up for a unit move of one.</summary>
    public Vector<double> Valley(int axis) => inverse.Column(axis) / inverse[axis, axis];

    /// <summary>
    /// How many standard errors from the best a value is, judged by the least deviance that can be reached with it.
    /// </summary>
    public double Distance(int axis, double deviance) =>
        Math.Sqrt(Math.Max(0, count * (Math.Exp((deviance - leastDeviance) / count) - 1)) / Scale(axis));

    /// <summary>The inverse of <see cref="Distance"/>.</summary>
    public double DevianceAt(int axis, double distance) =>
        leastDeviance + count * Math.Log(1 + distance * distance * Scale(axis) / count);

    /// <summary>The half width of the band for a new measurement.</summary>
    /// <param name="slopes">Of its predicted value.</param>
    public double Margin(Vector<double> slopes, double noise) =>
        Quantile * Math.Sqrt(Math.Max(0, slopes * Covariance * slopes) + noise * noise);

    private double Scale(int axis) => Covariance[axis, axis] / inverse[axis, axis];
}
