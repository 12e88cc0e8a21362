using System.Numerics.Tensors;
using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>
/// The mesh of a <see cref="NodalModel"/>, which follows its interface if the case says so. Every call is collective.
/// </summary>
internal sealed class NodalMesh
{
    private readonly NodalModel model;
    private readonly Adapter? adapter;
    private readonly Domain domain;
    private readonly InterfaceIndicator indicator;
    private InterfaceMonitor? monitor;

    /// <param name="start">Null for a forest that holds a saved state.</param>
    public NodalMesh(NodalModel model, Forest forest, InitialState? start)
    {
        this.model = model;
        indicator = new InterfaceIndicator(model);
        adapter = model.Sizes is { } sizes ? new(forest, sizes, model.Interface, () => CheckRoom(forest)) : null;
        start?.Fit(forest, adapter);
        domain = model.Kept?.Domain() ?? new Domain(forest);
        ReleaseGarbage();
        Space = Discretise();
    }

    /// <summary>Another object after each change.</summary>
    public P1Space Space { get; private set; }

    /// <summary>The arrays of the <see cref="History"/> on a new mesh. Call it once for each.</summary>
    public double[][] TakeHistory()
    {
        double[][] arrays = domain.TakeFields(History.ArraysPerField * model.AllFields.Length);
        monitor = model.Sizes is { } sizes
            ? new InterfaceMonitor(Space.Mesh, sizes.Interface, model.Interface, Indicator(arrays))
            : null;
        if (adapter is null && model.Kept is null)
        {
            domain.Freeze();
        }

        return arrays;
    }

    /// <summary>How near the interface of these fields is to coarse cells.</summary>
    public InterfaceProximity Check(double[][] fields) => monitor?.Check(Indicator(fields)) ?? InterfaceProximity.Clear;

    /// <summary>
    /// Fits the mesh to all that the interface sweeps on its way to <paramref name="target"/>. Returns whether the mesh
    /// is new.
    /// </summary>
    public bool Adapt(History history, double[][] target, bool mayCoarsen)
    {
        if (adapter is null)
        {
            return false;
        }

        double[] least = [.. Indicator(history.Values)];
        double[] most = [.. least];
        double[] reached = Indicator(target);
        TensorPrimitives.Min(least, reached, least);
        TensorPrimitives.Max(most, reached, most);
        return domain.Adapt([.. history.Arrays, least, most, Space.Graph.NewField()], _ => Follow(mayCoarsen));
    }

    /// <summary>
    /// Follows a change of the mesh. Let go of all that was made for the old space first, and the new one takes its
    /// memory.
    /// </summary>
    public void RenewSpace()
    {
        Space = null!;
        if (domain.Mesh.OwnedCells > 50_000)
        {
            GC.Collect();
        }

        Space = Discretise();
    }

    /// <summary>
    /// Refines wherever a set may put an interface between the vertices. Returns whether the mesh is new.
    /// </summary>
    public bool RefineFor(Assignment[] assignments, History history)
    {
        SetProbe[] probes =
        [
            .. from assignment in assignments
            where adapter is not null && SetProbe.Concerns(model, assignment)
            select new SetProbe(model, assignment, Space.Max(history.Values[assignment.Target.Field])),
        ];
        bool IsTooLarge(in Leaf leaf)
        {
            bool mayHide = false;
            foreach (
                SetProbe probe in CellSizes.Fits(domain.Forest.Diameter(leaf), model.Sizes!.Interface) ? [] : probes
            )
            {
                mayHide |= probe.MayHideInterface(domain.Forest, leaf);
            }

            return mayHide;
        }

        return probes.Length > 0
            && domain.Adapt(history.Arrays, forest =>
                Domain.RefineInRounds(forest, IsTooLarge, () => CheckRoom(forest))
            );
    }

    public SavedState Save(History history) => domain.Save(history.Arrays);

    /// <summary>
    /// Setting up a large mesh leaves garbage as large as the state, whose room PETSc's vectors could not reuse.
    /// </summary>
    public void ReleaseGarbage()
    {
        if (domain.Mesh.OwnedCells > 200_000 && model.Kept is null)
        {
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }

    private P1Space Discretise()
    {
        // Across oblique fibres there is a flux along every edge, also one that lies opposite a right angle.
        domain.Mesh.NeedsAllEdges = Array.Exists(model.Species, one => one.Anisotropy is not null);
        return model.Kept?.Space() ?? new P1Space(domain.Mesh);
    }

    private double[] Indicator(double[][] fields) => indicator.Of(fields, Space.Mesh.VertexCount);

    private bool Follow(bool mayCoarsen)
    {
        bool refined = adapter!.Refine();
        if (mayCoarsen)
        {
            // At second order a step starts from a value and its slope, so both must keep their integrals.
            int[] values = [.. Enumerable.Range(0, model.Fields.Count).Where(field => model.Fields[field].IsConserved)];
            int[] slopes =
                model.Timetable.Order == 1 ? [] : [.. values.Select(field => model.AllFields.Length + field)];
            var species = model.SpeciesSet?.Fields.Select(field => new ConservedColumn(field, IsDensity: true));
            adapter.Coarsen([.. values, .. slopes, .. species ?? []]);
        }

        return refined || mayCoarsen;
    }

    private void CheckRoom(Forest forest)
    {
        if (model.Estimate(MeshSize.Of(forest.Dimension, Team.Sum(forest.Leaves.Length))).Problem() is { } problem)
        {
            throw new InputException(
                $"adapt.interface = {model.Sizes!.Interface} asks for too fine a mesh: already {problem}"
            );
        }
    }
}
