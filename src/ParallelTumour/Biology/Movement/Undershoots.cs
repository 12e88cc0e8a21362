using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Vectors;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology.Movement;

/// <summary>
/// Negative conductances take more from some vertices than they hold, ahead of a steep front. This hands the excess
/// back along the same edges: the neighbours pay in proportion to what they hold. So the mass stays, and stays near.
/// </summary>
internal sealed class Undershoots(P1Space space, FluxOperator flux)
{
    // Below this share of the greatest value, an undershoot is lost in the round-off of the mass.
    private const double Negligible = 1e-14;
    private const int MostRounds = 30;

    private readonly double[] payments = space.Graph.NewField();

    /// <summary>Collective.</summary>
    /// <param name="size">The field's greatest value.</param>
    public void Repay(double[] field, double size)
    {
        for (
            int round = 0;
            Team.Any(DropBelow(field, round < MostRounds ? Negligible * size : double.MaxValue));
            round++
        )
        {
            space.Graph.UpdateStencil(field);
            Charge(field);
            space.Mesh.Halo.Accumulate(payments);
            for (int row = 0; row < space.Graph.PaddedRows; row += Count)
            {
                Lanes mass = Load(space.Mass, row);
                (Max(Load(field, row), 0) - IfPositive(mass, Load(payments, row) / mass, 0)).Store(field, row);
            }
        }
    }

    /// <summary>Raises undershoots that are smaller than this to 0, and returns whether any others remain.</summary>
    private bool DropBelow(double[] field, double depth)
    {
        Lanes remaining = 0;
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes value = Load(field, row);
            value = IfPositive(value + depth, Max(value, 0), value);
            value.Store(field, row);
            remaining = Max(remaining, -value * Load(space.Mass, row));
        }

        return AnyPositive(remaining);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Charge(double[] field)
    {
        Array.Clear(payments);
        SlicedPattern pattern = space.Graph.Pattern;
        ref double values = ref Unchecked.Origin(field, space.Graph.Length);
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes depth = Max(-Load(field, row), 0);
            Lanes debt = Load(space.Mass, row) * depth;
            if (!AnyPositive(debt))
            {
                continue;
            }

            (int first, int end) = pattern.Groups(row);
            Lanes total = 0;
            for (int group = first; group < end; group++)
            {
                total += Share(group, pattern.Fetch(group, ref values), depth);
            }

            Lanes perShare = IfPositive(total, debt / total, 0);
            for (int group = first; group < end; group++)
            {
                Lanes payment = perShare * Share(group, pattern.Fetch(group, ref values), depth);
                pattern.Scatter(group, payment, payments);
            }
        }
    }

    /// <summary>Where no neighbour holds anything, they share the debt by their conductances, and pass it on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Lanes Share(int group, Lanes neighbours, Lanes depth) =>
        Abs(Load(flux.Weights, group * Count)) * (Max(neighbours, 0) + 1e-15 * depth);
}
