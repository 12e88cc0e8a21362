using ParallelTumour.Elements;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;
using static ParallelTumour.Models.PhaseField.PhaseFieldModel;

namespace ParallelTumour.Models.PhaseField;

/// <summary>
/// For all ρ with |ρ| ≤ 1, with φ⁰ for φ in the third term if the concave part is explicit:
/// <code>
/// ε ((φ − φ⁰)/Δt, ρ − φ)ₕ + εβ (∇φ, ∇(ρ − φ)) − (β/ε) (φ, ρ − φ)ₕ ≥ (π/4α) (u, ρ − φ)ₕ
/// </code>
/// Divided by εβ, it is an <see cref="ObstacleProblem"/>.
/// </summary>
internal sealed class PhaseInequality
{
    private readonly Parameters p;
    private readonly P1Space space;
    private readonly ObstacleProblem problem;
    private readonly ObstacleSolver solver;
    private readonly bool extrapolates;

    public PhaseInequality(PhaseFieldModel model, P1Space space)
    {
        p = model.Parameters;
        this.space = space;
        problem = new ObstacleProblem(space);
        extrapolates = !model.UsesPapersSolvers;
        solver = model.UsesPapersSolvers
            ? new ProjectedSor(problem, model.Solver.Tolerance)
            : new ProjectedChebyshev(problem, model.Solver.Tolerance);
    }

    /// <summary>Collective. Solves for <paramref name="phi"/>, which holds a guess.</summary>
    public void Solve(in TimeStep step, double[] u, double[] phi)
    {
        double[] oldPhi = step.Old[Phi];
        double[] origin = step.Origin[Phi];
        double[] lagged = step.Lagged[Phi];
        double inertia = 1 / (p.Beta * step.Tau);
        double concavity = 1 / (p.Epsilon * p.Epsilon);
        (double reaction, Lanes memory) =
            p.Concave == Concave.Implicit ? (inertia - concavity, inertia) : (inertia, inertia + concavity);
        Lanes lag = p.Concave == Concave.Implicit ? 0 : concavity;

        // φ is free only in a band of width πε, where the least eigenvalue of −Δ is 1/ε².
        problem.SetReaction(reaction, leastEigenvalue: reaction + concavity);
        Lanes drive = Math.PI / (4 * p.Alpha * p.Epsilon * p.Beta);
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes phi0 = Load(oldPhi, row);
            Lanes from = Load(origin, row);
            Lanes past = memory * from + lag * (Load(lagged, row) - from);
            (Load(space.Mass, row) * (past + drive * Load(u, row))).Store(problem.Right, row);

            // Extrapolation would bounce off a bound that φ has just reached.
            (extrapolates ? IfPositive(1 - Abs(phi0), ObstacleProblem.Project(Load(phi, row)), phi0) : phi0).Store(
                phi,
                row
            );
        }

        solver.Solve(oldPhi, phi);
    }
}
