using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>The likelihood of a fit with all its constants, so that models can be compared.</summary>
/// <param name="Parameters">The values, levels of noise and spreads that were estimated.</param>
internal sealed record Likelihood(double Logarithm, int Parameters)
{
    /// <summary>Akaike's information criterion: of two models of the same data, the lower is the better.</summary>
    public double Aic => 2 * Parameters - 2 * Logarithm;

    /// <summary>
    /// For normal residuals. The values that groups draw from a population are integrated out by Laplace's method, so
    /// they do not count as parameters.
    /// </summary>
    public static Likelihood Of(Linearisation best)
    {
        Misfit misfit = best.Misfit;
        int[] drawn = [.. misfit.Blocks.SelectMany(block => block.Members ?? [])];
        double deviance = misfit.Blocks.Select((_, block) => Deviance(best, block, isMixed: drawn.Length > 0)).Sum();
        if (drawn.Length > 0)
        {
            // A member's own residual is its value, so that slope turns its position into the population's units.
            int first = misfit.Measurements;
            double Slope(int member) => best.Jacobian[first + member, drawn[member]];
            Matrix<double> curvature = CreateMatrix.Dense(drawn.Length, drawn.Length, (i, j) =>
                best.Model.Curvature[drawn[i], drawn[j]] / (Slope(i) * Slope(j))
            );
            deviance += curvature.Cholesky().DeterminantLn - drawn.Length * Math.Log(2 * Math.PI);
        }

        return new Likelihood(-deviance / 2, best.Point.Count - drawn.Length + misfit.Blocks.Count);
    }

    /// <summary>At the noise that is most likely; with a population, at that of <see cref="NoiseLevels"/>.</summary>
    private static double Deviance(Linearisation best, int index, bool isMixed)
    {
        Block block = best.Misfit.Blocks[index];
        int start = best.Misfit.StartOf(index);
        Vector<double> residuals = best.Residuals.SubVector(start, block.Count);
        var correlation = best.Misfit.Correlation?.SubMatrix(start, block.Count, start, block.Count).Cholesky();
        double squares = residuals * (correlation?.Solve(residuals) ?? residuals);
        double noise = isMixed ? block.Noise!.Value : double.Hypot(Math.Sqrt(squares / block.Count), block.Resolution);
        return squares / (noise * noise)
            + block.Count * Math.Log(2 * Math.PI * noise * noise)
            + (correlation?.DeterminantLn ?? 0);
    }
}
