using MathNet.Numerics.RootFinding;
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

    /// <summary>A value on the scale on which the noise is constant.</summary>
    /// <param name="best">The best values' own. A billionth of it stands for a population that has died out.</param>
    public static double Levelled(this Noise noise, double value, double best) =>
        noise == Noise.Constant ? value
        : best > 0 ? Math.Log(Math.Max(value / best, 1e-9))
        : 0;

    /// <summary>The band for a new measurement.</summary>
    /// <param name="leeway">On the scale of <see cref="Levelled"/>.</param>
    /// <param name="scatter">The standard deviation of a residual.</param>
    /// <param name="block">The one whose noise this is.</param>
    public static Prediction Predict(
        this Noise noise,
        (double Time, double Value) at,
        Leeway leeway,
        double scatter,
        Uncertainty uncertainty,
        int block
    )
    {
        double quantile = uncertainty.Quantile(leeway.Slopes, block, scatter);
        if (noise == Noise.Constant)
        {
            (double down, double up) = leeway.Margins(quantile, quantile * scatter, quantile * scatter);
            return new Prediction(at.Time, at.Value, at.Value - down, at.Value + up);
        }

        // The gamma distribution is skewed, but its deviance residual is nearly normal, with this mean.
        double mean = -scatter * scatter / 3;
        double median = LogRatio(mean);
        (double below, double above) = leeway.Margins(
            quantile,
            median - LogRatio(mean - quantile * scatter),
            LogRatio(mean + quantile * scatter) - median
        );
        return new Prediction(
            at.Time,
            at.Value,
            at.Value * Math.Exp(median - below),
            at.Value * Math.Exp(median + above)
        );
    }

    /// <summary>
    /// The logarithm of measured over simulated that gives a deviance residual of this size and sign.
    /// </summary>
    private static double LogRatio(double deviation)
    {
        double half = deviation * deviation / 2;
        return Math.Abs(deviation) < 0.01
            ? deviation - half / 3
            : Brent.FindRoot(
                log => Math.Exp(log) - 1 - log - half,
                deviation < 0 ? -2 - half : 0,
                deviation < 0 ? 0 : 2 * Math.Log(2 + deviation)
            );
    }
}
