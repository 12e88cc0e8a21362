using ParallelTumour.Elements;

namespace ParallelTumour.Models.Multiphase;

/// <summary>
/// Flattens linear fields toward their means just enough that none is negative (Zhang and Shu). The sum of the
/// fractions stays 1 at every node, and then none exceeds 1 by more than round-off. Clipping that off would make the
/// sum unstable: a change to single nodes can raise an error's L² norm.
/// </summary>
internal static class Limiter
{
    /// <param name="state">The values at the nodes of some cells, each of which has <paramref name="nodes"/>.</param>
    public static void Apply(Span<Lanes> state, int nodes)
    {
        for (int start = 0; start < state.Length; start += nodes)
        {
            Span<Lanes> cell = state.Slice(start, nodes);
            if (nodes > 1 && Least(cell).Sum() < 0)
            {
                Flatten(cell);
            }

            // This removes round-off, and the tails that would otherwise decay into slow, denormal numbers.
            foreach (ref Lanes node in cell)
            {
                node = Lanes.IfPositive(node - 1e-150, node, 0);
            }
        }
    }

    /// <summary>
    /// One factor for all fractions would keep their sum, but a trace of one of them would then flatten the others. So
    /// each is limited alone, all make up for the change in proportion to their means, and one factor removes the
    /// little that remains.
    /// </summary>
    private static void Flatten(Span<Lanes> cell)
    {
        Lanes fractions = Tissue.Spread(1, 0);
        Lanes mean = Lanes.Max(Tissue.Mean(cell), 0);
        Lanes cut = Cut(cell, mean);
        foreach (ref Lanes node in cell)
        {
            Lanes change = cut * (mean - node);
            node += change - (fractions * change).Sum() * fractions * mean;
        }

        cut = (fractions * Cut(cell, mean)).Largest() * fractions;
        foreach (ref Lanes node in cell)
        {
            node += cut * (mean - node);
        }
    }

    /// <summary>The part of the way to the mean that lifts the lowest node to 0.</summary>
    private static Lanes Cut(ReadOnlySpan<Lanes> cell, Lanes mean)
    {
        Lanes depth = -Least(cell);
        return Lanes.IfPositive(depth, depth / (mean + depth), 0);
    }

    /// <summary>The lowest value of each field, or 0 if that is lower.</summary>
    private static Lanes Least(ReadOnlySpan<Lanes> cell)
    {
        Lanes least = 0;
        foreach (Lanes node in cell)
        {
            least = Lanes.Min(least, node);
        }

        return least;
    }
}
