using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Interop.Mpi;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology.Movement;

/// <summary>
/// A taxis whose signal holds species that drift too, such as Darcy's law, is a diffusion in disguise. A substep
/// freezes its velocity, and so is stable only if it is short.
/// </summary>
internal sealed class CrossDiffusion
{
    private readonly P1Space space;
    private readonly Kernel? diffusivity;

    public CrossDiffusion(SpeciesSet set, Microenvironment environment, P1Space space)
    {
        this.space = space;
        var code = new CodeBuilder();
        Species[] drifting =
        [
            .. set.Fields.Select(field => set[field]).Where(one => one.Taxis.Length > 0 && !one.IsQuasiStatic),
        ];
        Term sum = code.Number(0);
        foreach (Species species in drifting)
        {
            foreach (Taxis taxis in species.Taxis)
            {
                Term signal = code.Import(taxis.Signal.Expression);
                Term steepest = drifting
                    .Select(one => Term.Abs(signal.Slope(code.Variable(one.Variable))))
                    .Aggregate(Term.Max);
                sum += steepest * Term.Abs(code.Import(taxis.Sensitivity.Expression) * code.Variable(species.Variable));
            }
        }

        diffusivity = sum.IsZero ? null : environment.KernelOf(code.Finish(sum, "", ""));
    }

    /// <summary>Collective. The longest stable substep from this state.</summary>
    public double Limit(double[][] state)
    {
        if (diffusivity is null)
        {
            return double.PositiveInfinity;
        }

        diffusivity.Run(state);
        Lanes rate = 0;
        for (int row = 0; row < space.Graph.PaddedRows; row += Count)
        {
            Lanes mass = Load(space.Mass, row);
            rate = Max(
                IfPositive(mass, diffusivity.At(row) * space.Graph.Degree(row, space.Stiffness) / mass, 0),
                rate
            );
        }

        return 0.45 / Team.Max(rate.Largest());
    }
}
