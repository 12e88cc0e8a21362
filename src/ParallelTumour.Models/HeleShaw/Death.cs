using ParallelTumour.Biology;
using ParallelTumour.Elements;
using ParallelTumour.Runtime;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Models.HeleShaw;

/// <summary>
/// The death rate d within a step. The schemes take it up to half the inverse of the step, beyond which they would kill
/// every cell, or far too few. The rest is taken exactly, as a factor exp(−d Δt) on the density that the step starts
/// from.
/// </summary>
internal sealed class Death(Coefficient rate, P1Space space)
{
    private const double MostInAStep = 0.5;

    private double most = double.PositiveInfinity;
    private double[]? survivors;

    /// <summary>The part of the rate that a scheme takes.</summary>
    public Lanes At(int row) => Min(rate.At(row), most);

    /// <summary>Collective. The density less the rest; or null if there is none on any rank.</summary>
    public double[]? Survivors(double[] density, double step)
    {
        most = MostInAStep / step;
        Span<double> fastest = [rate.Constant ?? 0];
        if (rate.Constant is null)
        {
            Lanes largest = 0;
            for (int row = 0; row < space.Graph.PaddedRows; row += Count)
            {
                largest = Max(largest, rate.At(row) * IfPositive(Load(space.Mass, row), 1, 0));
            }

            fastest[0] = largest.Largest();
            Together.Max(fastest);
        }

        if (fastest[0] <= most)
        {
            return null;
        }

        Notices.Warn(
            "fast death",
            $"parameters.death_rate reaches {fastest[0]:G3}, so steps of {step:G3} are of order 1 while it does, and "
                + $"each may miss the survivors by a fifth. A time.step below {0.1 / fastest[0]:G2} follows it."
        );
        survivors ??= space.Graph.NewField();
        for (int row = 0; row < survivors.Length; row += Count)
        {
            (Load(density, row) * Exp(step * (At(row) - rate.At(row)))).Store(survivors, row);
        }

        return survivors;
    }
}
