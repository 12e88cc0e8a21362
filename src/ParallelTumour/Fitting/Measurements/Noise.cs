using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using ParallelTumour.Fitting.Search;

namespace ParallelTumour.Fitting.Measurements;

/// <summary>How the scatter of measurements depends on their size.</summary>
internal enum Noise
{
    Constant,
    Proportional,
}

internal static class NoiseLaws
{
    /// <summary>
    /// For proportional noise this is the gamma distribution's deviance residual. It is nearly the relative error, but
    /// unlike that or the logarithm it leaves the mean unbiased.
    /// </summary>
    public static double Residual(this Noise noise, double model, double measured)
    {
        if (noise == Noise.Constant)
        {
            return model - measured;
        }

        double ratio = measured / model;
        return double.CopySign(Math.Sqrt(2 * Math.Max(0, ratio - 1 - Math.Log(ratio))), 1 - ratio);
    }

    /// <param name="scatter">The standard deviation of a residual.</param>
    public static Prediction Predict(
        this Noise noise,
        double time,
        double value,
        Vector<double> slopes,
        double scatter,
        Uncertainty uncertainty
    )
    {
        if (noise == Noise.Constant)
        {
            double margin = uncertainty.Margin(slopes, scatter);
            return new Prediction(time, value, value - margin, value + margin);
        }

        double factor = value > 0 ? Math.Exp(uncertainty.Margin(slopes / value, scatter)) : 1;
        return new Prediction(time, value, value / factor, value * factor);
    }

    /// <summary>
    /// The F test for lack of fit: the chance that the means of repeats would miss a right model by this much. It is 1
    /// if there are too few repeats or times to tell.
    /// </summary>
    /// <param name="repeats">The residuals of each group and time.</param>
    public static double ChanceOfMisfit(double[][] repeats, int unknowns)
    {
        int within = repeats.Sum(residuals => residuals.Length - 1);
        int between = repeats.Length - unknowns;
        double missed = repeats.Sum(residuals => residuals.Length * Math.Pow(residuals.Average(), 2));
        double scatter = repeats.Sum(residuals => residuals.Sum(residual => residual * residual)) - missed;
        return within > 0 && between > 0 && scatter > 1e-9 * missed
            ? 1 - FisherSnedecor.CDF(between, within, missed / between / (scatter / within))
            : 1;
    }
}
