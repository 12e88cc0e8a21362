using MathNet.Numerics.LinearAlgebra;

namespace ParallelTumour.Fitting.Search;

/// <summary>Consecutive residuals that share one level of noise, as those of one observed column do.</summary>
/// <param name="Resolution">The least noise that is believed, so that exact data do not weigh infinitely.</param>
internal sealed record Block(string Name, int Count, double Resolution)
{
    /// <summary>The standard deviation of its errors; or null, to take it from the residuals at each point.</summary>
    public double? Noise { get; init; }

    /// <summary>For the groups' distances from the median of a population: the axes of the groups' values.</summary>
    public int[]? Members { get; init; }
}

/// <summary>
/// How badly residuals fit. Each block is weighed by its own noise, so no column counts for more because of its unit.
/// For one block this is least squares.
/// </summary>
internal sealed record Misfit(IReadOnlyList<Block> Blocks)
{
    public int Count => Blocks.Sum(block => block.Count);

    /// <summary>The residuals that come from data, and not from a population.</summary>
    public int Measurements => Blocks.Where(block => block.Members is null).Sum(block => block.Count);

    /// <summary>Between the residuals' errors; null if they are independent. It is 0 between blocks.</summary>
    public Matrix<double>? Correlation { get; init; }

    /// <summary>The first residual of a block.</summary>
    public int StartOf(int block) => Blocks.Take(block).Sum(earlier => earlier.Count);

    /// <summary>The same with each block's noise held, which makes the deviance a weighted sum of squares.</summary>
    public Misfit Holding(double[] noise) =>
        this with
        {
            Blocks = [.. Blocks.Zip(noise, (block, level) => block with { Noise = level })],
        };

    /// <summary>The sum of squares of each block.</summary>
    public double[] Squares(Vector<double> residuals)
    {
        double[] squares = new double[Blocks.Count];
        for (int b = 0, start = 0; b < Blocks.Count; start += Blocks[b++].Count)
        {
            Vector<double> part = residuals.SubVector(start, Blocks[b].Count);
            squares[b] = part * part;
        }

        return squares;
    }

    /// <summary>Of each block: its own if it is held, or else the root mean square.</summary>
    public double[] Noise(Vector<double> residuals) => [.. Blocks.Zip(Squares(residuals), NoiseOf)];

    /// <summary>−2 log likelihood, up to a constant.</summary>
    public double Deviance(Vector<double> residuals) =>
        Blocks
            .Zip(Squares(residuals), (block, squares) =>
                block.Noise is { } held ? squares / (held * held) : 2 * block.Count * Math.Log(NoiseOf(block, squares))
            )
            .Sum();

    /// <summary>What turns each residual into multiples of its noise.</summary>
    public Vector<double> Weights(Vector<double> residuals) =>
        CreateVector.DenseOfEnumerable(
            Noise(residuals).SelectMany((noise, b) => Enumerable.Repeat(1 / noise, Blocks[b].Count))
        );

    private static double NoiseOf(Block block, double squares) =>
        block.Noise ?? double.Hypot(Math.Sqrt(squares / block.Count), block.Resolution);
}
