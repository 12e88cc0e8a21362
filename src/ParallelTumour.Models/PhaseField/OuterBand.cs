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

    private readonly List<int> rows = [];
    private readonly Graph graph;
    private readonly int sweeps;

    public OuterBand(P1Space space, double epsilon)
    {
        graph = space.Graph;

        // The more cells lie across the outer band, the more sweeps it takes to cross it.
        double finest = Math.Pow(space.Min(space.Mass), 1.0 / space.Mesh.BodyDimension);
        sweeps = (int)Math.Clamp(epsilon / (2 * finest), 6, 60);
    }

    /// <summary>Improves a guess for the equation with these edge weights, reaction and right side.</summary>
    public void Relax(double[] zeta, double[] isFree, double[] weights, double[] reaction, double[] right, double[] u)
    {
        rows.Clear();
        for (int row = 0; row < graph.PaddedRows; row += Count)
        {
            if (AnyPositive(Load(isFree, row) * (Thin - Load(zeta, row))))
            {
                rows.Add(row);
            }
        }

        for (int sweep = 0; sweep < sweeps; sweep++)
        {
            // This is only a guess, which slightly stale ghosts do not spoil.
            if (sweep % 3 == 0)
            {
                graph.UpdateStencil(u);
            }

            foreach (int row in rows)
            {
                Lanes value = Load(u, row);
                Lanes own = Load(reaction, row);
                Lanes defect = Load(right, row) - graph.Flux(row, weights, u) - own * value;
                Lanes change = defect / (own + graph.Degree(row, weights));
                (value + IfPositive(Load(isFree, row) * (Thin - Load(zeta, row)), change, 0)).Store(u, row);
            }
        }
    }
}
