using System.Diagnostics.CodeAnalysis;
using System.Numerics.Tensors;
using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Partitioning;
using ParallelTumour.Runtime;
using ParallelTumour.Storage;

namespace ParallelTumour.Simulation;

/// <summary>
/// Runs a <see cref="NodalModel"/>.
/// </summary>
internal sealed partial class NodalEvolution : IControlledEvolution
{
    private readonly NodalModel model;
    private readonly Forest forest;
    private readonly History history;
    private readonly Adapter? adapter;
    private readonly Domain domain;
    private readonly Field[] fields;
    private NodalStepper stepper;
    private InterfaceMonitor? monitor;
    private InterfaceProximity proximity;

    /// <param name="fill">Leaves the history in the forest's values.</param>
    private NodalEvolution(NodalModel model, Forest forest, Action<NodalEvolution> fill)
    {
        this.model = model;
        this.forest = forest;
        fields = model.AllFields;
        history = new History(fields.Length);
        adapter = model.Sizes is { } sizes ? new Adapter(forest, sizes, model.Interface, CheckRoom) : null;
        fill(this);
        domain = model.Kept?.Domain() ?? new Domain(forest);
        ReleaseGarbage();
        Discretise();
        ReleaseGarbage();
    }

    public P1Space Space { get; private set; }

    public Mesh Mesh => Space.Mesh;

    /// <summary>The model's own, and then the species.</summary>
    public double[][] Fields => history.Values;

    public int OwnedCells => Space.Mesh.OwnedCells;

    public long TotalCells => Space.Mesh.TotalCells;

    public static NodalEvolution Start(NodalModel model)
    {
        model.Environment.Treatment.Restore(null);
        Forest forest = model.Kept?.Forest(model.MeshSource) ?? model.MeshSource.Build();
        var evolution = new NodalEvolution(model, forest, self => self.FitToStart());
        if (model.Environment.StartsFromMaps)
        {
            evolution.Overwrite(evolution.InitialiseOnMesh);
        }

        evolution.stepper.Start();
        evolution.CheckSpeciesNames();
        return evolution;
    }

    public static NodalEvolution Resume(NodalModel model, SavedState state)
    {
        model.Environment.Treatment.Restore(state);
        double[] steps = state.Shared<double>("last_steps");
        return new NodalEvolution(model, ForestTables.Load(state), self => self.history.Steps = (steps[0], steps[1]));
    }

    public void Advance(double time, double step)
    {
        Attempt(time, step);
        Accept(step);
    }

    /// <summary>
    /// Computes a step without yet taking it. If the interface leaves the fine zone, refines its path and tries again.
    /// </summary>
    public void Attempt(double time, double step)
    {
        do
        {
            stepper.Step(time, step);
            proximity = monitor?.Check(stepper.Next[model.Interface.Field]) ?? InterfaceProximity.Clear;
        } while (
            proximity == InterfaceProximity.Escaped && Adapt(stepper.Next[model.Interface.Field], mayCoarsen: false)
        );
    }

    public double EstimateError(double step) => stepper.EstimateError(step);

    public void Accept(double step)
    {
        if (stepper.Fault is { } fault)
        {
            throw fault;
        }

        history.Append(step, stepper.Next);
        if (proximity != InterfaceProximity.Clear)
        {
            Adapt(Fields[model.Interface.Field], mayCoarsen: true);
        }
    }

    public void Treat(double time, IEnumerable<Assignment[]> events)
    {
        model.Environment.Time = time;
        history.Restart(Fields);
        foreach (Assignment[] assignments in events)
        {
            Overwrite(values => Assign(assignments, values));
        }
    }

    /// <summary>A new field, with ghosts. Not collective.</summary>
    public double[] TumourFraction()
    {
        (double healthy, double tumour) = model.PurePhases;
        return Array.ConvertAll(Fields[model.Interface.Field], value => (value - healthy) / (tumour - healthy));
    }

    public IEnumerable<(string Name, double Value)> Diagnose() =>
        [
            .. stepper.Scheme.Diagnose(Fields),
            .. model.Species.Zip(Fields[model.Fields.Count..], (one, values) =>
                (one.Name, Space.Integrate(i => values[i]))
            ),
        ];

    public Snapshot Snapshot() =>
        new(
            Space.Mesh,
            [
                .. fields
                    .Select(field => field.Name)
                    .Zip(Fields)
                    .Concat(stepper.Scheme.Derive(Fields))
                    .Select(field => new OutputField(field.Item1, field.Item2)),
            ]
        );

    public SavedState Save()
    {
        SavedState state = domain.Save(history.Arrays);
        state.AddShared("last_steps", [history.Steps.Last, history.Steps.BeforeLast]);
        model.Environment.Treatment.Save(state);
        return state;
    }

    public void Dispose() => stepper.Dispose();

    /// <summary>
    /// Fits the mesh to all that the interface sweeps on its way to <paramref name="target"/>. Returns whether the mesh
    /// is new.
    /// </summary>
    private bool Adapt(double[] target, bool mayCoarsen)
    {
        using var timing = Profile.Measure(Phase.Adapt);
        double[] present = Fields[model.Interface.Field];
        double[] least = Space.Graph.NewField();
        double[] most = Space.Graph.NewField();
        TensorPrimitives.Min(present, target, least);
        TensorPrimitives.Max(present, target, most);
        if (!domain.Adapt([.. history.Arrays, least, most, Space.Graph.NewField()], _ => Follow(mayCoarsen)))
        {
            return false;
        }

        stepper.Dispose();
        Discretise();
        return true;
    }

    private bool Follow(bool mayCoarsen)
    {
        bool refined = adapter!.Refine();
        if (mayCoarsen)
        {
            // At second order a step starts from a value and its slope, so both must keep their integrals.
            int[] conserved = [.. Enumerable.Range(0, fields.Length).Where(field => fields[field].IsConserved)];
            adapter.Coarsen(
                model.Timetable.Order == 1
                    ? conserved
                    : [.. conserved, .. conserved.Select(field => fields.Length + field)]
            );
        }

        return refined || mayCoarsen;
    }

    [MemberNotNull(nameof(Space), nameof(stepper))]
    private void Discretise()
    {
        Space = model.Kept?.Space() ?? new P1Space(domain.Mesh);
        history.Adopt(domain.TakeFields(History.ArraysPerField * fields.Length));
        monitor = model.Sizes is { } sizes
            ? new InterfaceMonitor(Space.Mesh, sizes.Interface, model.Interface, Fields[model.Interface.Field])
            : null;
        stepper = new NodalStepper(model, Space, history);
    }

    /// <summary>
    /// Setting up a large mesh leaves garbage as large as the state, whose room PETSc's vectors could not reuse.
    /// </summary>
    private void ReleaseGarbage()
    {
        if (forest.Leaves.Length > 200_000 && model.Kept is null)
        {
            GC.Collect(2, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        }
    }

    private void CheckRoom()
    {
        if (model.Estimate(MeshSize.Of(forest.Dimension, Team.Sum(forest.Leaves.Length))).Problem() is { } problem)
        {
            throw new InputException(
                $"adapt.interface = {model.Sizes!.Interface} asks for too fine a mesh: already {problem}"
            );
        }
    }
}
