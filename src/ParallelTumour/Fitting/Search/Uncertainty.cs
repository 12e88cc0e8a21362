using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// What the Jacobian at the best point says about its errors, in the unit cube. Correlated residuals enter by the
/// sandwich formula. Each quantity has its own degrees of freedom, by Satterthwaite's formula: few if it rests on a
/// short column, or on a population of few groups.
/// </summary>
internal sealed class Uncertainty
{
    public const double Confidence = 0.95;

    private readonly Linearisation best;
    private readonly Matrix<double>[] parts;
    private readonly Matrix<double> noiseCovariance;
    private readonly Dictionary<double, double> quantileByFreedom = [];
    private readonly double[] quantiles;

    /// <param name="best">With the noise of <see cref="NoiseLevels"/>.</param>
    public Uncertainty(Linearisation best)
    {
        this.best = best;
        Matrix<double> inverse = best.Model.Inverse;
        parts = NoiseLevels.Parts(best);
        Covariance = best.Misfit.Correlation is null
            ? inverse
            : inverse * (parts.Aggregate((a, b) => a + b) * inverse + LinearModel.LeastCurvature * inverse);
        Noise = best.Misfit.Noise(best.Residuals);
        noiseCovariance = (best.Misfit.Correlation is { } correlation ? Information(correlation) : Information())
            .MapIndexed((b, c, value) => b == c ? Math.Max(value, 1e-12) * (1 + 1e-9) : value)
            .Inverse();
        quantiles = [.. inverse.EnumerateColumns().Select(response => Quantile(Shares(response)))];
    }

    public Linearisation Best => best;

    public Matrix<double> Covariance { get; }

    /// <summary>The standard deviation of one residual's error, for each block.</summary>
    public double[] Noise { get; }

    /// <summary>Student's t: the half width of an interval, in standard errors.</summary>
    public double Quantile(int axis) => quantiles[axis];

    /// <summary>Student's t for a new measurement of a block.</summary>
    /// <param name="slopes">Of its predicted value.</param>
    /// <param name="noise">Its own standard deviation.</param>
    public double Quantile(Vector<double> slopes, int block, double noise)
    {
        Vector<double> shares = Shares(best.Model.Inverse * slopes);
        shares[block] += noise * noise;
        return Quantile(shares);
    }

    public double StandardError(int axis) => Math.Sqrt(Covariance[axis, axis]);

    public double Correlation(int first, int second) =>
        Math.Clamp(Covariance[first, second] / (StandardError(first) * StandardError(second)), -1, 1);

    /// <summary>
    /// How many standard errors from the best a value is, judged by the least deviance that can be reached with it.
    /// </summary>
    public double Distance(int axis, double deviance) => Math.Sqrt(Math.Max(0, deviance - best.Deviance) / Scale(axis));

    /// <summary>The inverse of <see cref="Distance"/>.</summary>
    public double DevianceAt(int axis, double distance) => best.Deviance + distance * distance * Scale(axis);

    private double Scale(int axis) => Covariance[axis, axis] / best.Model.Inverse[axis, axis];

    /// <summary>What the noise of each block adds to the variance of a quantity.</summary>
    private Vector<double> Shares(Vector<double> response) =>
        CreateVector.Dense(parts.Length, block => Math.Max(0, response * (parts[block] * response)));

    private double Quantile(Vector<double> shares)
    {
        shares = shares.Sum() > 0 ? shares / shares.Sum() : shares + 1.0 / shares.Count;
        double freedom = Math.Round(Math.Clamp(1 / (shares * (noiseCovariance * shares)), 1, best.Misfit.Count), 1);
        if (!quantileByFreedom.TryGetValue(freedom, out double quantile))
        {
            quantile = quantileByFreedom[freedom] = StudentT.InvCDF(0, 1, freedom, (1 + Confidence) / 2);
        }

        return quantile;
    }

    /// <summary>Twice the REML information on the logarithms of the blocks' variances. For one block, n − p.</summary>
    private Matrix<double> Information()
    {
        Matrix<double>[] spent = [.. parts.Select(part => best.Model.Inverse * part)];
        return CreateMatrix.Dense(parts.Length, parts.Length, (b, c) =>
            NoiseLevels.Trace(spent[b], spent[c]) + (b == c ? best.Misfit.Blocks[b].Count - 2 * spent[b].Trace() : 0)
        );
    }

    /// <summary>The degrees of freedom of each block's sum of correlated squares.</summary>
    private Matrix<double> Information(Matrix<double> correlation)
    {
        Matrix<double> slopes = best.Model.Jacobian;
        Matrix<double> left = correlation - slopes * (best.Model.Inverse.TransposeAndMultiply(slopes) * correlation);
        double Freedom(int block)
        {
            (int start, int count) = (best.Misfit.StartOf(block), best.Misfit.Blocks[block].Count);
            Matrix<double> own = left.SubMatrix(start, count, start, count);
            return Math.Max(1, own.Trace() * own.Trace() / NoiseLevels.Trace(own, own));
        }

        return CreateMatrix.Dense(parts.Length, parts.Length, (b, c) => b == c ? Freedom(b) : 0);
    }
}
