using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Elements;

/// <summary>The integrals of the linear functions on one cell, from which every P1 operator is summed.</summary>
internal readonly struct P1Element
{
    private readonly Four<Point> gradients;
    private readonly double measure;

    /// <param name="fraction">The part of the cell that counts, or its mean weight in a symmetric body.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public P1Element(in Simplex cell, double fraction = 1)
    {
        gradients = cell.Gradients();
        SignedMeasure = cell.SignedMeasure;
        measure = fraction * Math.Abs(SignedMeasure);
        Mass = measure / cell.Count;
    }

    /// <summary>Of the whole cell.</summary>
    public double SignedMeasure { get; }

    /// <summary>The lumped mass of each corner, where the weight is even.</summary>
    public double Mass { get; }

    /// <summary>
    /// The cell's share of the weight of the edge between two corners. It is negative opposite an obtuse angle.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Weight(int from, int to) => -measure * gradients[from].Dot(gradients[to]);

    /// <summary>Whether that edge lies opposite a right angle, and so has no weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool IsWeightless(int from, int to)
    {
        Point first = gradients[from];
        Point second = gradients[to];
        double product = first.Dot(second);
        return product * product < 1e-20 * first.Dot(first) * second.Dot(second);
    }
}
