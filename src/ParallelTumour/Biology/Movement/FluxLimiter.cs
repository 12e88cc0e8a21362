using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Vectors;
using static ParallelTumour.Elements.Lanes;
using static ParallelTumour.Vectors.Unchecked;

namespace ParallelTumour.Biology.Movement;

/// <summary>
/// Flux-corrected transport (Zalesak). It takes back the diffusion that a <see cref="FluxOperator"/> added, as far as
/// that makes no new extreme. So a step is of second order wherever the field is smooth.
/// </summary>
internal sealed class FluxLimiter(P1Space space, FluxOperator flux)
{
    // The share of its gains that each vertex can take, and then of its losses.
    private readonly double[] shares = new double[2 * space.Graph.Length];

    /// <summary>Collective. Corrects an explicit step of this length, whose start has its ghosts.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Correct(double step, double[] start, double[] result)
    {
        FindShares(step, start, result);
        space.Graph.UpdateStencil(shares);
        SlicedPattern pattern = space.Graph.Pattern;
        ref double s = ref Origin(start, space.Graph.Length);
        ref double gains = ref Origin(shares, 2 * space.Graph.Length);
        ref double losses = ref Unsafe.Add(ref gains, space.Graph.Length);
        for (int row = 0, group = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes sum = 0;
            for (int end = pattern.Groups(row).End; group < end; group++)
            {
                (Lanes near, Lanes itsGains, Lanes itsLosses) = pattern.Fetch(group, ref s, ref gains, ref losses);
                Lanes inflow = Load(flux.Smoothing, group * Count) * (At(ref s, row) - near);
                sum +=
                    inflow * IfPositive(inflow, Min(At(ref gains, row), itsLosses), Min(At(ref losses, row), itsGains));
            }

            Lanes mass = Load(space.Mass, row);
            (Load(result, row) + IfPositive(mass, step * sum / mass, 0)).Store(result, row);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void FindShares(double step, double[] start, double[] result)
    {
        SlicedPattern pattern = space.Graph.Pattern;
        ref double s = ref Origin(start, space.Graph.Length);
        for (int row = 0, group = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes own = At(ref s, row);
            Lanes low = Load(result, row);
            (Lanes least, Lanes most, Lanes gains, Lanes losses) = (Min(own, low), Max(own, low), (Lanes)0, (Lanes)0);
            for (int end = pattern.Groups(row).End; group < end; group++)
            {
                // A spare slot has no weight, and points at any vertex.
                Lanes near = IfPositive(Abs(Load(space.Stiffness, group * Count)), pattern.Fetch(group, ref s), own);
                Lanes inflow = Load(flux.Smoothing, group * Count) * (own - near);
                (least, most) = (Min(least, near), Max(most, near));
                (gains, losses) = (gains + Max(inflow, 0), losses + Max(-inflow, 0));
            }

            // A little less than all the room, so that round-off cannot pass a bound of 0.
            Lanes capacity = (1 - 1e-12) / step * Load(space.Mass, row);
            IfPositive(gains, Min(1, capacity * (most - low) / gains), 1).Store(shares, row);
            IfPositive(losses, Min(1, capacity * (low - least) / losses), 1).Store(shares, space.Graph.Length + row);
        }
    }
}
