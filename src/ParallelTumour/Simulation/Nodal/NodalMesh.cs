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
/// The mesh of a <see cref="NodalModel"/>, which follows its interface and its error if the case says so. Every call is
/// collective.
/// </summary>
internal sealed class NodalMesh
{
    private const string Demand = "mesh_demand";

    private readonly NodalModel model;
    private readonly Adapter? adapter;
    private readonly ErrorControl? control;
    private readonly Domain domain;
    private readonly InterfaceIndicator indicator;
    private InterfaceMonitor? monitor;

    /// <param name="start">Null for a forest that holds a saved state.</param>
    public NodalMesh(NodalModel model, Forest forest, InitialState? start)
    {
        this.model = model;
        indicator = new InterfaceIndicator(model);
        adapter = model.Sizes is { Interface: < double.PositiveInfinity } sizes
            ? new(forest, sizes, model.Interface, () => CheckRoom(forest))
            : null;
        control = model.Sizes?.Tolerance is null ? null : new(model, forest, () => CheckRoom(forest));
        if (start is not null && adapter is null)
        {
            control?.Seek();
        }

        start?.Fit(forest, adapter);
        domain = model.Kept?.Domain() ?? new Domain(forest);
        ReleaseGarbage();
        Space = Discretise();
    }

    /// <summary>Another object after each change.</summary>
    public P1Space Space { get; private set; }

    /// <summary>Whether the fields' error shapes it. Then the first mesh must be adapted to the first fields.</summary>
    public bool FollowsError => control is not null;

    private double[][] Judged => control?.Judged ?? [];

    /// <summary>The arrays of the <see cref="History"/> on a new mesh. Call it once for each.</summary>
    public double[][] TakeHistory()
    {
        int count = History.ArraysPerField * model.AllFields.Length;
        double[][] arrays = domain.TakeFields(count + (FollowsError ? model.AllFields.Length : 0));
        control?.MoveTo(Space.Mesh, arrays[count..]);
        monitor = adapter is null
            ? null
            : new InterfaceMonitor(Space.Mesh, model.Sizes!.Interface, model.Interface, Indicator(arrays));
        if (model.Sizes is null && model.Kept is null)
        {
            domain.Freeze();
        }

        return arrays[..count];
    }

    /// <summary>How near the interface of these fields is to coarse cells, or their error to being too large.</summary>
    public InterfaceProximity Check(double[][] fields) =>
        (InterfaceProximity)Math.Max((int)(monitor?.Check(Indicator(fields)) ?? 0), (int)(control?.Check(fields) ?? 0));

    /// <summary>
    /// Fits the mesh to the fields of <paramref name="target"/>, and to all that the interface sweeps on its way there.
    /// Returns whether the mesh is new.
    /// </summary>
    public bool Adapt(History history, double[][] target, bool mayCoarsen)
    {
        if (model.Sizes is null)
        {
            return false;
        }

        List<double[]> columns = [.. history.Arrays, .. Judged];
        SizeField? sizes = FollowsError ? new(domain.Forest, columns.Count) : null;
        if (control is not null)
        {
            columns.Add(control.SizesFor(target, mayCoarsen));
        }

        if (adapter is not null)
        {
            double[] least = [.. Indicator(history.Values)];
            double[] most = [.. least];
            double[] reached = Indicator(target);
            TensorPrimitives.Min(least, reached, least);
            TensorPrimitives.Max(most, reached, most);
            columns.AddRange(least, most, Space.Graph.NewField());
        }

        return domain.Adapt(columns, _ => Follow(sizes, mayCoarsen));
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
        double size = adapter is null ? control?.SearchSize ?? 0 : model.Sizes!.Interface;
        SetProbe[] probes =
        [
            .. from assignment in assignments
            where model.Sizes is not null && SetProbe.Concerns(model, assignment)
            select new SetProbe(model, assignment, Space.Max(history.Values[assignment.Target.Field])),
        ];
        bool IsTooLarge(in Leaf leaf)
        {
            bool mayHide = false;
            foreach (SetProbe probe in CellSizes.Fits(domain.Forest.Diameter(leaf), size) ? [] : probes)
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

    public SavedState Save(History history)
    {
        SavedState state = domain.Save([.. history.Arrays, .. Judged]);
        if (control is not null)
        {
            state.AddShared(Demand, [control.Demand]);
        }

        return state;
    }

    /// <summary>Takes up what <see cref="Save"/> added to the cells and fields.</summary>
    public void Restore(SavedState state) =>
        control?.Demand = state.Tables.ContainsKey(Demand) ? state.Shared<double>(Demand)[0] : 0;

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

    private bool Follow(SizeField? sizes, bool mayCoarsen)
    {
        bool refined = sizes is not null && control!.Refine(sizes);
        refined |= adapter?.Refine() ?? false;
        if (mayCoarsen)
        {
            // At second order a step starts from a value and its slope, so both must keep their integrals.
            int[] values = [.. Enumerable.Range(0, model.Fields.Count).Where(field => model.Fields[field].IsConserved)];
            int[] slopes =
                model.Timetable.Order == 1 ? [] : [.. values.Select(field => model.AllFields.Length + field)];
            var species = model.SpeciesSet?.Fields.Select(field => new ConservedColumn(field, IsDensity: true));
            Coarsening.Run(
                domain.Forest,
                (in leaf, parent) => (adapter?.Allows(leaf, parent) ?? true) && (sizes?.Allows(leaf, parent) ?? true),
                [.. values, .. slopes, .. species ?? []]
            );
        }

        return refined || mayCoarsen;
    }

    private void CheckRoom(Forest forest)
    {
        if (model.Estimate(MeshSize.Of(forest.Dimension, Team.Sum(forest.Leaves.Length))).Problem() is { } problem)
        {
            string cause = model.Sizes!.Tolerance is { } tolerance
                ? $"[adapt], with tolerance = {tolerance},"
                : $"adapt.interface = {model.Sizes.Interface}";
            throw new InputException($"{cause} asks for too fine a mesh: already {problem}");
        }
    }
}
