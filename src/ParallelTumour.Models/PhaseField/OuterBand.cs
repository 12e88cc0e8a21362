using System.Runtime.InteropServices;
using ParallelTumour.Elements;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Models.PhaseField;

/// <summary>
/// The outer tenth of the interface. Where the tumour has just arrived, u leaps within a step or two, and extrapolation
/// is wildly wrong. Such a vertex merely follows its neighbours, so a few sweeps there save most of the solver's
/// iterations. Every call is collective.
/// </summary>
internal sealed class OuterBand
{
    // The outer band is where ζ is below this.
    private const double Thin = 0.02;

    // The slices that meet the band, and one over the diagonal at their rows that lie in it.
    private readonly List<(int Row, Lanes Inverse)> slices = [];
    private readonly Graph graph;
    private readonly int sweeps;

    public OuterBand(P1Space space, double epsilon)
    {
        graph = space.Graph;

        // The more cells lie across the outer band, the more sweeps it takes to cross it.
        double finest = Math.Pow(space.Min(space.Mass), 1.0 / space.Mesh.BodyDimension);
        sweeps = (int)Math.Clamp(epsilon / (2 * finest), 8, 60);
    }

    /// <summary>Improves a guess for the equation with these edge weights, reaction and right side.</summary>
    public void Relax(double[] zeta, double[] isFree, double[] weights, double[] reaction, double[] right, double[] u)
    {
        slices.Clear();
        for (int row = 0; row < graph.PaddedRows; row += Count)
        {
            Lanes isOuter = Load(isFree, row) * (Thin - Load(zeta, row));
            if (AnyPositive(isOuter))
            {
                slices.Add((row, IfPositive(isOuter, 1 / (Load(reaction, row) + graph.Degree(row, weights)), 0)));
            }
        }

        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            // This is only a guess, which slightly stale ghosts do not spoil.
            if (sweep % 3 == 0)
            {
                graph.UpdateStencil(u);
            }

            foreach (ref (int Row, Lanes Inverse) slice in CollectionsMarshal.AsSpan(slices))
            {
                int row = slice.Row;
                Lanes value = Load(u, row);
                Lanes defect = Load(right, row) - graph.Flux(row, weights, u) - Load(reaction, row) * value;
                (value + slice.Inverse * defect).Store(u, row);
            }
        }
    }
}
