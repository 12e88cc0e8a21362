using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Vectors;
using static ParallelTumour.Elements.Lanes;
using static ParallelTumour.Vectors.Unchecked;

namespace ParallelTumour.Biology.Movement;

/// <summary>
/// Diffusion and drift, ∇·(s w − D ∇s), as a flux along each edge. From i to j it is
/// <code>
/// (k + d) (sᵢ − sⱼ) + a (sᵢ + sⱼ)/2
/// </code>
/// with the conductance k, and the drift a, which is the edge's stiffness times w·(xⱼ − xᵢ). What leaves one end enters
/// the other. d is the least diffusion that keeps the drift monotone, and is 0 on edges that resolve it. Every call is
/// collective.
/// </summary>
public sealed class FluxOperator
{
    private readonly P1Space space;
    private double[]? drift;

    public FluxOperator(P1Space space)
    {
        this.space = space;
        Weights = space.Graph.NewWeights();
        Divergence = space.Graph.NewField();
    }

    /// <summary>
    /// The operator is <see cref="Graph.Flux"/> with these weights, plus the divergence times the field.
    /// </summary>
    public double[] Weights { get; }

    /// <summary>The sum of the drifts out of each owned vertex.</summary>
    public double[] Divergence { get; }

    /// <summary>d on each edge, or null where nothing drifts.</summary>
    internal double[]? Smoothing { get; private set; }

    /// <summary>How fast a vertex can lose its content. An explicit step must be shorter than its inverse.</summary>
    internal double Rate { get; private set; }

    /// <summary>The part of the rate that is drift.</summary>
    internal double DriftRate { get; private set; }

    internal bool IsSmoothed { get; private set; }

    /// <summary>False if a conductance is negative, as on obtuse cells or across oblique fibres.</summary>
    internal bool IsMonotone { get; private set; }

    /// <summary>Adds χ ∇g to the velocity of the next <see cref="Assemble"/>. Not collective.</summary>
    /// <param name="sensitivity">The edge weights of χ, but for a factor.</param>
    /// <param name="signal">g, with its ghosts.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTaxis(ReadOnlySpan<double> sensitivity, double factor, ReadOnlySpan<double> signal)
    {
        SlicedPattern pattern = space.Graph.Pattern;
        ref double a = ref Origin(drift ??= space.Graph.NewWeights(), pattern.Slots);
        ref double chi = ref Origin(sensitivity, pattern.Slots);
        ref double g = ref Origin(signal, space.Graph.Length);
        for (int row = 0, group = 0; row < space.Graph.PaddedRows; row += Count)
        {
            for (int end = pattern.Groups(row).End; group < end; group++)
            {
                At(ref a, group * Count) +=
                    factor * At(ref chi, group * Count) * (pattern.Fetch(group, ref g) - At(ref g, row));
            }
        }
    }

    /// <summary>Adds a component, given with its ghosts, to that velocity. Not collective.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddVelocity(int axis, Func<int, double> component)
    {
        drift ??= space.Graph.NewWeights();
        for (int vertex = 0; vertex < space.Graph.Rows; vertex++)
        {
            foreach ((int slot, int other) in space.Graph.Pattern.Row(vertex))
            {
                double along = space.Mesh.Points[other][axis] - space.Mesh.Points[vertex][axis];
                drift[slot] += space.Stiffness[slot] * along * (component(vertex) + component(other)) / 2;
            }
        }
    }

    /// <summary>Makes the operator from a diffusion, and from all that has been added since the last call.</summary>
    /// <param name="conductance">The edge weights of the diffusion, but for a factor.</param>
    /// <param name="exchange">What leaks through the boundary at each vertex: see <see cref="BoundaryValues"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Assemble(ReadOnlySpan<double> conductance, double factor, ReadOnlySpan<double> exchange)
    {
        Smoothing ??= drift is null ? null : space.Graph.NewWeights();
        (Lanes rate, Lanes driftRate, Lanes smoothed, Lanes negative) = ((Lanes)0, (Lanes)0, (Lanes)0, (Lanes)0);
        for (int row = 0, group = 0; row < space.Graph.PaddedRows; row += Count)
        {
            (Lanes sizes, Lanes drifts, Lanes divergence, Lanes least) = ((Lanes)0, (Lanes)0, (Lanes)0, (Lanes)0);
            for (int end = space.Graph.Pattern.Groups(row).End; group < end; group++)
            {
                Lanes weight = factor * Load(conductance, group * Count);
                least = Min(least, weight);
                if (drift is not null)
                {
                    Lanes half = 0.5 * Load(drift, group * Count);
                    Lanes added = Max(Abs(half) - Max(weight, 0), 0);
                    weight = weight + added - half;
                    added.Store(Smoothing, group * Count);
                    ((Lanes)0).Store(drift, group * Count);
                    (drifts, divergence, smoothed) = (drifts + Abs(half), divergence + 2 * half, smoothed + added);
                }

                weight.Store(Weights, group * Count);
                sizes += Abs(weight);
            }

            divergence.Store(Divergence, row);
            Lanes mass = Load(space.Mass, row);
            Lanes perMass = IfPositive(mass, 1 / mass, 0);
            rate = Max(rate, perMass * (sizes + Max(divergence, 0) + Load(exchange, row)));
            driftRate = Max(driftRate, perMass * drifts);
            negative = Max(negative, -least - 1e-12 * sizes);
        }

        Span<double> most = [rate.Largest(), driftRate.Largest(), smoothed.Largest(), negative.Largest()];
        Team.Max(most);
        (Rate, DriftRate, IsSmoothed, IsMonotone) = (most[0], most[1], most[2] > 0, most[3] <= 0);
    }
}
