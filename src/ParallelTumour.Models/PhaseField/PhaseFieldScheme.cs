using ParallelTumour.Elements;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;
using ParallelTumour.Solvers;
using static ParallelTumour.Models.PhaseField.PhaseFieldModel;

namespace ParallelTumour.Models.PhaseField;

/// <summary>A step finds the pressure in the old tumour, and then the phase that this pressure drives.</summary>
internal sealed class PhaseFieldScheme(PhaseFieldModel model, P1Space space) : INodalScheme
{
    private readonly PressureEquation pressure = new(model, space);
    private readonly PhaseInequality phase = new(model, space);

    // The interface is πε wide, and with fewer than four cells across it sticks to the mesh.
    private readonly InterfaceWarnings warnings = new(
        model,
        space,
        largestDiameter: Math.PI * model.Parameters.Epsilon / 4
    );

    public void Start(double[][] fields)
    {
        double[] phi = fields[Phi];
        if (model.Parameters.Theta == 0 && space.Max(phi) > 0 && space.Integrate(i => 1 - phi[i] * phi[i]) == 0)
        {
            throw model.ShapeError(
                $"{PressureEquation.Undetermined}. Give a signed distance to an edge within the domain, on "
                    + "a mesh finer than epsilon."
            );
        }

        warnings.Check(fields);
        if (model.Parameters is { Concave: Concave.Explicit } p)
        {
            warnings.CheckSplitting(fields, _ => p.Beta / (p.Epsilon * p.Epsilon));
        }
    }

    public void Step(in TimeStep step, double[][] next)
    {
        pressure.Solve(step, next[Pressure]);
        phase.Solve(step, next[Pressure], next[Phi]);
    }

    public IEnumerable<(string Name, double Value)> Diagnose(double[][] fields)
    {
        double[] phi = fields[Phi];
        double[] u = fields[Pressure];
        double highest = space.Max(u);
        CheckPressure(space.Min(u), highest);
        warnings.Check(fields);
        return
        [
            .. new LevelSet(space.Mesh, phi, 0).Columns,
            ("pressure_mean", space.Integrate(i => (1 + phi[i]) * u[i]) / space.Integrate(i => 1 + phi[i])),
            ("phi_min", space.Min(phi)),
            ("phi_max", space.Max(phi)),
            ("pressure_max", highest),
        ];
    }

    public void Dispose() => pressure.Dispose();

    /// <summary>φ = ±1 satisfies the inequality only while ∓(π/4α) u ≤ β/ε.</summary>
    private void CheckPressure(double lowest, double highest)
    {
        Parameters p = model.Parameters;
        double limit = 4 * p.Alpha * p.Beta / (Math.PI * p.Epsilon);
        if (highest > limit)
        {
            Notices.Warn(
                "pressure",
                $"the pressure has reached {highest:G3}. Above 4 alpha beta/(pi epsilon) = {limit:G3} the "
                    + "interface loses its shape and spreads into the healthy tissue. Lower parameters.epsilon."
            );
        }

        // Once φ leaves 1, the rim's growth acts there and holds u near the limit, so it is hardly ever passed.
        if (lowest < -0.95 * limit)
        {
            Notices.Warn(
                "low pressure",
                $"the pressure has fallen to {lowest:G3}. At -4 alpha beta/(pi epsilon) = {-limit:G3} the inside "
                    + "of the tumour starts to grow like its rim, which the sharp limit does not, and long fixed "
                    + "steps become unstable. Lower parameters.epsilon."
            );
        }
    }
}
