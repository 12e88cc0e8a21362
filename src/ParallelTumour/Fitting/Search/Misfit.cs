using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>Consecutive residuals that share one unknown level of noise, as those of one observed column do.</summary>
/// <param name="Resolution">The least noise that is believed, so that exact data do not weigh infinitely.</param>
internal sealed record Block(string Name, int Count, double Resolution);

/// <summary>
/// How badly residuals fit. Each block's noise is estimated with the parameters, so no column counts for more because
/// of its unit. For one block this is least squares.
/// </summary>
internal sealed class Misfit(IReadOnlyList<Block> blocks)
{
    public IReadOnlyList<Block> Blocks => blocks;

    public int Count { get; } = blocks.Sum(block => block.Count);

    /// <summary>Between the residuals' errors; null if they are independent.</summary>
    public Matrix<double>? Correlation { get; init; }

    /// <summary>The root mean square of each block, and never less than its resolution.</summary>
    public double[] Noise(Vector<double> residuals)
    {
        double[] noise = new double[blocks.Count];
        for (int b = 0, start = 0; b < blocks.Count; start += blocks[b++].Count)
        {
            Vector<double> part = residuals.SubVector(start, blocks[b].Count);
            noise[b] = double.Hypot(Math.Sqrt(part * part / part.Count), blocks[b].Resolution);
        }

        return noise;
    }

    /// <summary>−2 log likelihood, up to a constant.</summary>
    public double Deviance(Vector<double> residuals) =>
        Noise(residuals).Zip(blocks, (noise, block) => 2 * block.Count * Math.Log(noise)).Sum();

    /// <summary>What turns each residual into multiples of its noise.</summary>
    public Vector<double> Weights(Vector<double> residuals) =>
        CreateVector.DenseOfEnumerable(
            Noise(residuals).SelectMany((noise, b) => Enumerable.Repeat(1 / noise, blocks[b].Count))
        );
}
