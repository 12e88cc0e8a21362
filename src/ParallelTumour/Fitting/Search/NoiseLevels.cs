using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>
/// The noise of each block, and the spread of each population, by restricted maximum likelihood (REML). A block's sum
/// of squares is divided by its own degrees of freedom: its count, less what the fit has spent on it. Plain maximum
/// likelihood would understate the noise of a short column, and let a population collapse onto its median.
/// </summary>
internal static class NoiseLevels
{
    private const int MostIterations = 200;

    /// <summary>Harville's iteration on the linearised fit, which needs no trials.</summary>
    public static Linearisation Estimate(Linearisation fit)
    {
        IReadOnlyList<Block> blocks = fit.Misfit.Blocks;
        double[] noise = fit.Misfit.Noise(fit.Residuals);
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            fit = fit.Under(fit.Misfit.Holding(noise));

            // New weights move the minimum, unless all residuals share them.
            double[] squares = fit.Misfit.Squares(
                blocks.Count == 1 ? fit.Residuals : fit.ResidualsAt(fit.Refit(radius: 1).Point)
            );
            double[] freedom = Freedom(fit);
            double[] next =
            [
                .. blocks.Select((block, b) => double.Hypot(Math.Sqrt(squares[b] / freedom[b]), block.Resolution)),
            ];
            if (next.Zip(noise, (now, before) => Math.Abs(now / before - 1)).Max() < 1e-3)
            {
                break;
            }

            noise = next;
        }

        return fit;
    }

    /// <summary>
    /// Each block's part of the curvature, with the correlation of its errors between the two factors.
    /// </summary>
    public static Matrix<double>[] Parts(Linearisation fit) =>
        [
            .. fit.Misfit.Blocks.Select(
                (block, b) =>
                {
                    int start = fit.Misfit.StartOf(b);
                    Matrix<double> rows = fit.Model.Jacobian.SubMatrix(start, block.Count, 0, fit.Point.Count);
                    Matrix<double>? correlation = fit.Misfit.Correlation?.SubMatrix(
                        start,
                        block.Count,
                        start,
                        block.Count
                    );
                    return rows.TransposeThisAndMultiply(correlation is null ? rows : correlation * rows);
                }
            ),
        ];

    /// <summary>The trace of a product, without the product.</summary>
    public static double Trace(Matrix<double> first, Matrix<double> second) =>
        first.PointwiseMultiply(second.Transpose()).Enumerate().Sum();

    private static double[] Freedom(Linearisation fit) =>
        [
            .. fit.Misfit.Blocks.Zip(Parts(fit), (block, part) =>
                Math.Max(block.Members is null ? 1 : 1e-9, block.Count - Trace(fit.Model.Inverse, part))
            ),
        ];
}
