using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;
using static ParallelTumour.Models.PhaseField.PhaseFieldModel;

namespace ParallelTumour.Models.PhaseField;

/// <summary>
/// With ζ = (1 + φ⁰)/2, δ = (2/π)(1 − φ⁰²) and the death rate d:
/// <code>
/// ϑ ε² ((u − u⁰)/Δt, v)ₕ + (ζ ∇u, ∇v) + (δ u, v)ₕ/εα = (Q δ/ε − d ζ, v)ₕ
/// </code>
/// </summary>
internal sealed class PressureEquation : IDisposable
{
    public const string Undetermined =
        "no vertex lies on the tumour's interface, and without one theta = 0 leaves the pressure undetermined";

    private readonly OuterBand outerBand;
    private readonly Parameters p;
    private readonly P1Space space;
    private readonly LinearSolver solver;
    private readonly double[] zeta;
    private readonly double[] weights;
    private readonly double[] reaction;
    private readonly double[] right;
    private readonly double[] isFree;
    private readonly double tolerance;
    private readonly bool extrapolates;

    /// <summary>Collective.</summary>
    public PressureEquation(PhaseFieldModel model, P1Space space)
    {
        p = model.Parameters;
        this.space = space;
        tolerance = model.Solver.Tolerance;
        extrapolates = !model.UsesPapersSolvers;
        zeta = space.Graph.NewField();
        weights = space.Graph.NewWeights();
        right = space.Graph.NewField();
        var matrix = new BlockOperator(space.Graph) { IsolatesFixedRows = true };
        matrix.AddDiffusion(0, 0, weights);
        reaction = matrix.AddReaction(0, 0);
        isFree = matrix.Scales[0];
        solver = new LinearSolver("pressure_", model.Solver, space, matrix, byDiagonal: model.UsesPapersSolvers);

        outerBand = new OuterBand(space, p.Epsilon);
    }

    /// <summary>Collective. Solves for the owned rows of <paramref name="u"/>, which holds a guess.</summary>
    public void Solve(in TimeStep step, double[] u)
    {
        double[] oldPhi = step.Lagged[Phi];
        double[] oldU = step.Old[Pressure];
        double[] origin = step.Origin[Pressure];
        for (int row = 0; row < zeta.Length; row += Count)
        {
            (0.5 * (1 + Load(oldPhi, row))).Store(zeta, row);
        }

        space.AssembleStiffness(zeta, weights);
        Lanes inertia = p.Theta * p.Epsilon * p.Epsilon / step.Tau;
        Lanes perEpsilon = 2 / (Math.PI * p.Epsilon);
        Lanes perAlpha = 1 / p.Alpha;
        Lanes squares = 0;
        Lanes rim = 0;
        Lanes tumour = 0;
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes phi = Load(oldPhi, row);
            Lanes u0 = Load(oldU, row);
            Lanes mass = Load(space.Mass, row);
            Lanes inside = Load(zeta, row);
            Lanes deltaPerEpsilon = perEpsilon * (1 - phi) * (1 + phi);
            (mass * (inertia + deltaPerEpsilon * perAlpha)).Store(reaction, row);
            (mass * (inertia * Load(origin, row) + p.Q.At(row) * deltaPerEpsilon - p.Death.At(row) * inside)).Store(
                right,
                row
            );

            // Beyond the tumour the equation is ϑ (u − u⁰) = 0, which needs no solver.
            Lanes free = IfPositive(space.Graph.Degree(row, weights), 1, 0);
            free.Store(isFree, row);
            IfPositive(free, Load(extrapolates ? u : oldU, row), p.Theta * u0).Store(u, row);
            squares += free * u0 * u0;
            rim += mass * deltaPerEpsilon;
            tumour += mass * inside;
        }

        Span<double> totals = [squares.Sum(), rim.Sum(), tumour.Sum()];
        Team.Sum(totals);
        if (p.Theta == 0 && totals[1] == 0 && totals[2] > 0)
        {
            throw new SolverException(
                $"{Undetermined}: the tumour has filled the domain, or the mesh is too coarse for epsilon"
            );
        }

        if (extrapolates)
        {
            outerBand.Relax(zeta, isFree, weights, reaction, right, u);
        }

        // The pressure soon forgets its past, so its errors do not add up: they are measured against it, not against
        // its change.
        solver.Solve(right, u, 0.3 * tolerance * Math.Sqrt(totals[0]));
    }

    public void Dispose() => solver.Dispose();
}
