using ParallelTumour.Elements;
using ParallelTumour.Runtime;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Models.HeleShaw;

/// <summary>
/// The origin of a step of second order is negative wherever a field has fallen to under a quarter in one step. From
/// there a scheme could not keep a density above 0. Death never does that, as <see cref="Death"/> sees to, so it
/// happens only in the faint tail of a front.
/// </summary>
internal static class Positivity
{
    /// <summary>Collective. Raises negative values to 0, and scales the others so that the integral stays.</summary>
    public static void Restore(P1Space space, double[] field)
    {
        Lanes above = 0;
        Lanes below = 0;
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes content = Load(space.Mass, row) * Load(field, row);
            above += Max(content, 0);
            below -= Min(content, 0);
        }

        Span<double> totals = [above.Sum(), below.Sum()];
        Together.Sum(totals);
        if (totals[1] == 0)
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
