using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>
/// Finds the rate r = φ′ on the cut cells from V = Q − ∂ₙu + βκ, with an implicit curvature. For each basis function ψ,
/// ∫ (r ψ + Δt β ∇r·∇ψ)/|∇φ| = ∫ V ψ over the boundary. These sum to the rate of the volume, which so is exactly ∫ V.
/// </summary>
internal sealed class Motion(MeshEdges edges, Front front, double beta, double tolerance)
{
    // In shortest edges: how far the boundary moves at once.
    private const double MostTravel = 0.4;

    // This times h² is added to Δt β. It ties the vertex of a sliver to its neighbours, however short the step.
    private const double Stabilisation = 0.05;

    private readonly FrontSystem system = new(edges, front);
    private readonly double[] weights = new double[edges.Count];

    /// <summary>
    /// Collective. Returns the longest even part of this time that is safe, and gives the rate for it.
    /// </summary>
    /// <param name="speed">V at the front's vertices, with the present κ.</param>
    /// <param name="rate">Holds a guess.</param>
    public double Plan(double time, double[] speed, Span<double> rate)
    {
        for (double piece = time; ; )
        {
            Assemble(piece);
            system.Solve(weights, speed, rate, tolerance);
            double excess = piece * Fastest(rate) / MostTravel;
            if (excess <= 1)
            {
                return piece;
            }

            piece /= Math.Ceiling(excess);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Assemble(double piece)
    {
        using var timing = Profile.Measure(Phase.Assemble);
        Array.Clear(weights);
        foreach ((int cell, _, double gain) in front.Filled)
        {
            if (gain > 0)
            {
                double size = edges.Size[edges.Mesh.Cell(cell)[0]];
                edges.AddStiffness(
                    cell,
                    (piece * beta + Stabilisation * size * size) * gain / edges.Measure(cell),
                    weights
                );
            }
        }
    }

    /// <summary>Collective. In shortest edges for each unit of time.</summary>
    private double Fastest(ReadOnlySpan<double> rate)
    {
        double most = 0;
        foreach (int vertex in front.Vertices)
        {
            most = Math.Max(most, Math.Abs(rate[vertex]) / edges.Spacing[vertex]);
        }

        return Team.Max(most);
    }
}
