using ParallelTumour.Interop.Mpi;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Elements;

/// <summary>
/// The origin of a step of second order is negative wherever a field has fallen to under a quarter in one step. From
/// there a scheme could not keep a density or a concentration above 0.
/// </summary>
public static class Positivity
{
    /// <summary>Collective. Raises negative values to 0, and scales the others so that the integral stays.</summary>
    /// <param name="mayBeNegative">If this is true on any rank, the field has a sign of its own, and is left.</param>
    public static void Restore(P1Space space, double[] field, bool mayBeNegative = false)
    {
        Lanes above = 0;
        Lanes below = 0;
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes content = Load(space.Mass, row) * Load(field, row);
            above += Max(content, 0);
            below -= Min(content, 0);
        }

        Span<double> totals = [above.Sum(), below.Sum(), mayBeNegative ? 1 : 0];
        Team.Sum(totals);
        if (totals[1] == 0 || totals[2] > 0)
        {
            return;
        }

        Lanes scale = totals[0] > totals[1] ? 1 - totals[1] / totals[0] : 0;
        for (int row = 0; row < field.Length; row += Count)
        {
            (scale * Max(Load(field, row), 0)).Store(field, row);
        }
    }
}
