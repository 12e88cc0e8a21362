using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Models.PhaseField;

/// <summary>
/// Find x in [−1, 1] at each vertex such that r = b − (K + c M) x is zero where x is strictly inside, and points
/// outwards where x is at a bound. K is the stiffness and M the lumped mass. That holds exactly when the
/// complementarity residual x − Project(x + D⁻¹ r) vanishes, for any positive diagonal D.
/// </summary>
internal sealed class ObstacleProblem(P1Space space)
{
    private readonly double[] weights = space.Stiffness;

    public Graph Graph { get; } = space.Graph;

    public double[] Weights => weights;

    /// <summary>b, for the caller to fill.</summary>
    public double[] Right { get; } = space.Graph.NewField();

    /// <summary>c.</summary>
    public double Rate { get; private set; } = double.NaN;

    /// <summary>c M.</summary>
    public double[] Reaction { get; } = space.Graph.NewField();

    /// <summary>D⁻¹. D holds the sizes of the weights, so that Jacobi's method converges on obtuse cells too.</summary>
    public double[] InverseDiagonal { get; } = space.Graph.NewField();

    /// <summary>An estimate of the share of the smoothest error that one sweep of Jacobi's method removes.</summary>
    public double Gap { get; private set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes Project(Lanes x) => Max(-1, Min(1, x));

    /// <summary>Collective.</summary>
    /// <param name="leastEigenvalue">Of c − Δ, where x is free. A poor estimate costs only sweeps.</param>
    public void SetReaction(double c, double leastEigenvalue)
    {
        if (c == Rate)
        {
            return;
        }

        Lanes stiffest = 0;
        for (int row = 0; row < Graph.PaddedRows; row += Count)
        {
            Lanes mass = Load(space.Mass, row);
            Lanes degree = Graph.Degree(row, weights);
            (c * mass).Store(Reaction, row);
            IfPositive(mass, 1 / (c * mass + degree), 0).Store(InverseDiagonal, row);
            stiffest = Max(stiffest, IfPositive(mass, degree / mass, 0));
        }

        Rate = c;
        Gap = leastEigenvalue / (leastEigenvalue + Team.Max(stiffest.Largest()));
    }

    /// <summary>D⁻¹ r in eight rows, given their flux K x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Lanes JacobiStep(int row, Lanes x, Lanes flux) =>
        Load(InverseDiagonal, row) * (Load(Right, row) - flux - Load(Reaction, row) * x);
}
