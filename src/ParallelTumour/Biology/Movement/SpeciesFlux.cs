using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Runtime;
using ParallelTumour.Solvers;
using static ParallelTumour.Elements.Lanes;

namespace ParallelTumour.Biology.Movement;

/// <summary>How one species moves on one mesh: its coefficients as an operator. Every call is collective.</summary>
internal sealed class SpeciesFlux : IDisposable
{
    private readonly Species species;
    private readonly P1Space space;
    private readonly Conductance diffusion;
    private readonly Conductance[] sensitivities;
    private readonly bool changes;
    private bool isAssembled;

    public SpeciesFlux(
        Species species,
        string prefix,
        Microenvironment environment,
        P1Space space,
        SolverSettings settings,
        int order
    )
    {
        this.species = species;
        this.space = space;
        if (species.Velocity.Length is > 0 and var given && given != space.Mesh.Dimension)
        {
            throw species.Section.Error(
                "velocity",
                $"expected {space.Mesh.Dimension} components for this mesh, found {given}."
            );
        }

        Boundary = new BoundaryValues(species.Supplies, space);
        Operator = new FluxOperator(space);
        Transport = new Transport(prefix, settings, space, Operator, Boundary) { Order = order };
        diffusion = new Conductance(species.Diffusion, species.Anisotropy, environment, space);
        sensitivities = Array.ConvertAll(species.Taxis, one => new Conductance(
            one.Sensitivity,
            null,
            environment,
            space
        ));
        changes = Array.Exists(species.Transport, coefficient => coefficient.Changes);
    }

    public BoundaryValues Boundary { get; }

    public FluxOperator Operator { get; }

    public Transport Transport { get; }

    /// <summary>Brings the operator to a state, whose ghosts are up to date.</summary>
    public void Assemble(double[][] state)
    {
        if (isAssembled && !changes)
        {
            return;
        }

        for (int i = 0; i < sensitivities.Length; i++)
        {
            Coefficient signal = species.Taxis[i].Signal;
            signal.Estimate(state);
            (double[] weights, double chi) = sensitivities[i].Assemble(state);
            Operator.AddTaxis(weights, signal.IsUniform ? 0 : chi, signal.IsUniform ? space.Mass : signal.Values);
        }

        foreach ((int axis, Coefficient component) in species.Velocity.Index())
        {
            component.Estimate(state);
            Operator.AddVelocity(axis, vertex => component[vertex]);
        }

        (double[] conductance, double factor) = diffusion.Assemble(state);
        Operator.Assemble(conductance, factor, Boundary.Exchange);
        isAssembled = true;
    }

    /// <summary>Warns where taxis has drawn a species' peak into a single vertex, which no cell can resolve.</summary>
    public void WarnOfCollapse(double[] before, double[] after, double time)
    {
        if (!Operator.IsSmoothed || species.Taxis.Length == 0)
        {
            return;
        }

        double peak = space.Max(after);
        string? place = null;
        for (int row = 0; row < space.Graph.PaddedRows && place is null; row += Count)
        {
            Lanes value = Load(after, row);
            if (AnyPositive(value - 0.5 * peak))
            {
                Lanes height =
                    space.Graph.Flux(row, space.Stiffness, after)
                    - 0.75 * space.Graph.Degree(row, space.Stiffness) * value;
                Lanes signs = Min(
                    Min(height, value - 0.5 * peak),
                    Min(value - Load(before, row), -Load(Operator.Divergence, row))
                );
                for (int lane = 0; lane < Count; lane++)
                {
                    place ??= signs.Vector[lane] > 0 ? $"{space.Mesh.Position(row + lane)}" : null;
                }
            }
        }

        if (Team.FirstFault(place) is { } point)
        {
            Notices.Warn(
                $"collapse {species.Name}",
                $"taxis has drawn {species.Name} into a peak that is narrower than a cell, at {point} and "
                    + $"t = {time:G4}. From here on the mesh sets its height. If a finer mesh does the same, the "
                    + "equations collapse: "
                    + $"let the sensitivity in {species.Section.Name}.taxis fall to 0 as the cells crowd."
            );
        }
    }

    public void Dispose() => Transport.Dispose();
}
