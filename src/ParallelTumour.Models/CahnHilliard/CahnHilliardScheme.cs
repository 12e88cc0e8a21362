using ParallelTumour.Biology;
using ParallelTumour.Elements;
using ParallelTumour.Simulation;
using ParallelTumour.Solvers;
using static ParallelTumour.Models.CahnHilliard.CahnHilliardModel;

namespace ParallelTumour.Models.CahnHilliard;

internal sealed class CahnHilliardScheme : INodalScheme
{
    private readonly Parameters p;
    private readonly P1Space space;
    private readonly BoundaryValues supply;
    private readonly CahnHilliardEquations equations;
    private readonly NewtonSolver newton;
    private readonly InterfaceWarnings warnings;
    private double lastTau;

    public CahnHilliardScheme(CahnHilliardModel model, P1Space space)
    {
        p = model.Parameters;
        this.space = space;
        supply = new BoundaryValues(model.Supplies, space);
        equations = new CahnHilliardEquations(p, space, supply);

        // On larger cells the interface sticks to the mesh. Beyond 1D, cells with sides over 3/4 ε already seed
        // fingers.
        int dimension = space.Mesh.Dimension;
        warnings = new InterfaceWarnings(
            model,
            space,
            (dimension == 1 ? 1.7 : 0.75 * Math.Sqrt(dimension)) * p.Epsilon
        );

        // φ acts only weakly on σ, so σ is preconditioned first and alone.
        newton = new NewtonSolver("ch_", model.Solver, space, equations, [Sigma], [Phi, Mu])
        {
            PreconditionerLifetime = 8,
        };
    }

    public void Start(double[][] fields)
    {
        supply.Check();
        warnings.Check(fields);

        // The splitting adds (β/ε) Δt ∂ₜφ to μ, and a wave of μ drives a flux on both sides of the interface.
        double mobilities = space.Integrate(i => 2 * (p.Mobility[i] + p.TumourMobility[i])) / space.Measure;
        warnings.CheckSplitting(fields, wave =>
            mobilities * wave * p.Beta / (3 * Math.Sqrt(2) * p.Epsilon * p.Epsilon)
        );
        for (int row = 0; row < space.Graph.PaddedRows; row += Lanes.Count)
        {
            Lanes phi = Lanes.Load(fields[Phi], row);
            Lanes mass = Lanes.Load(space.Mass, row);
            Lanes bending = Lanes.IfPositive(mass, space.Graph.Flux(row, space.Stiffness, fields[Phi]) / mass, 0);
            (
                p.Beta / p.Epsilon * (phi * phi * phi - phi)
                + p.Beta * p.Epsilon * bending
                - p.Chemotaxis.At(row) * Lanes.Load(fields[Sigma], row)
            ).Store(fields[Mu], row);
        }
    }

    public void Step(in TimeStep step, double[][] next)
    {
        supply.Impose(step.End, next[Sigma]);
        equations.Begin(step);
        if (Math.Abs(step.Tau - lastTau) > 0.2 * step.Tau)
        {
            newton.ExpirePreconditioner();
            lastTau = step.Tau;
        }

        newton.Solve(step.Old, next);
        space.Graph.UpdateGhosts(next[Mu]);
        equations.CloseBalance(next);
    }

    public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields)
    {
        warnings.Check(fields);
        double[] phi = fields[Phi];
        double[] sigma = fields[Sigma];
        double wells = space.Integrate(i => (1 - phi[i] * phi[i]) * (1 - phi[i] * phi[i]));
        return
        [
            .. new LevelSet(space.Mesh, phi, 0).Columns,
            ("mass", space.Integrate(i => (1 + phi[i]) / 2)),
            ("nutrient", space.Integrate(i => sigma[i])),
            ("energy", p.Beta * p.Epsilon / 2 * space.GradientSquared(phi) + p.Beta / (4 * p.Epsilon) * wells),
        ];
    }

    public void Dispose() => newton.Dispose();
}
