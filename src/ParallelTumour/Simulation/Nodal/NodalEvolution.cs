using System.Diagnostics.CodeAnalysis;
using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>
/// A <see cref="NodalModel"/> under way. It keeps the fields, their integrator and their mesh in step.
/// </summary>
internal sealed class NodalEvolution : IControlledEvolution
{
    private readonly NodalModel model;
    private readonly NodalMesh mesh;
    private Integrator integrator;
    private NodalResults results;
    private InterfaceProximity proximity;
    private bool wasWritten;

    private NodalEvolution(NodalModel model, NodalMesh mesh, (double, double) lastSteps)
    {
        this.model = model;
        this.mesh = mesh;
        Discretise(lastSteps);
        mesh.ReleaseGarbage();
    }

    public P1Space Space => mesh.Space;

    public Mesh Mesh => Space.Mesh;

    /// <summary>The model's own, and then the species.</summary>
    public double[][] Fields => History.Values;

    public int OwnedCells => Mesh.OwnedCells;

    public long TotalCells => Mesh.TotalCells;

    /// <summary>False once a change of mesh has failed half way.</summary>
    public bool UndoesFailedSteps { get; private set; } = true;

    public IState Attempted => new NodalResults(model, Space, integrator.Scheme, integrator.Next);

    private History History => integrator.History;

    public static NodalEvolution Start(NodalModel model)
    {
        model.Environment.Treatment.Restore(null);
        model.SpeciesSet?.Restore(null);
        Forest forest = model.Kept?.Forest(model.MeshSource) ?? model.MeshSource.Build();
        var start = new InitialState(model);
        var evolution = new NodalEvolution(model, new NodalMesh(model, forest, start), default);
        if (model.Environment.StartsFromMaps || evolution.mesh.FollowsError)
        {
            evolution.Overwrite(fields => start.Fill(evolution.Mesh, fields));
        }

        evolution.integrator.Start();
        evolution.results.CheckSpeciesNames();
        model.Warnings.CheckStart(evolution.Space, evolution.Fields);
        return evolution;
    }

    public static NodalEvolution Resume(NodalModel model, SavedState state)
    {
        model.Environment.Treatment.Restore(state);
        model.SpeciesSet?.Restore(state);
        double[] steps = state.Shared<double>("last_steps");
        var mesh = new NodalMesh(model, ForestTables.Load(state), start: null);
        mesh.Restore(state);
        return new(model, mesh, (steps[0], steps[1]));
    }

    public void Advance(double time, double step)
    {
        Attempt(time, step);
        Accept(step);
    }

    /// <summary>If the interface leaves the fine zone, this refines its path and tries again.</summary>
    public void Attempt(double time, double step)
    {
        if (wasWritten)
        {
            Adapt(Fields, mayCoarsen: true);
            integrator.Balance(time);
            wasWritten = false;
        }

        do
        {
            integrator.Step(time, step);
            proximity = mesh.Check(integrator.Next);
        } while (proximity == InterfaceProximity.Escaped && Adapt(integrator.Next, mayCoarsen: false));
    }

    public double EstimateError(double step) => integrator.EstimateError(step);

    public void Accept(double step)
    {
        integrator.Accept(step);
        if (proximity != InterfaceProximity.Clear)
        {
            Adapt(Fields, mayCoarsen: true);
        }
    }

    public void Treat(double time, IEnumerable<Assignment[]> events)
    {
        model.Environment.Time = time;
        History.Restart(Fields);
        foreach (Assignment[] assignments in events)
        {
            model.Environment.Observe(time, Fields);
            ChangeMesh(() => mesh.RefineFor(assignments, History));
            Overwrite(next => model.Environment.Assign(assignments, Fields, next));
            integrator.Balance(time);
        }

        integrator.Balance(time);
    }

    /// <summary>The mesh stays until the next step, so that the caller's other arrays still fit it.</summary>
    public void Write(string name, double[] owned)
    {
        int field = model.CheckWritable(name, owned, Mesh);
        owned.CopyTo(Fields[field], 0);
        Space.Graph.UpdateGhosts(Fields[field]);
        History.Restart(Fields);
        wasWritten = true;
    }

    public IEnumerable<(string Name, double Value)> Diagnose()
    {
        model.Warnings.Check(Space, Fields);
        return results.Diagnose();
    }

    public Snapshot Snapshot() => results.Snapshot();

    public SavedState Save()
    {
        SavedState state = mesh.Save(History);
        state.AddShared("last_steps", [History.Steps.Last, History.Steps.BeforeLast]);
        model.Environment.Treatment.Save(state);
        model.SpeciesSet?.Save(state);
        return state;
    }

    public void Dispose() => integrator?.Dispose();

    /// <summary>Changes the fields at once, on a mesh that is fine wherever that moves the interface.</summary>
    /// <param name="change">Alters a copy of the fields, ghosts included.</param>
    private void Overwrite(Action<double[][]> change)
    {
        do
        {
            foreach ((double[] present, double[] copy) in Fields.Zip(integrator.Next))
            {
                present.CopyTo(copy, 0);
            }

            change(integrator.Next);
        } while (Adapt(integrator.Next, mayCoarsen: false));

        History.Restart(integrator.Next);
        Adapt(Fields, mayCoarsen: true);
    }

    private bool Adapt(double[][] target, bool mayCoarsen) => ChangeMesh(() => mesh.Adapt(History, target, mayCoarsen));

    /// <param name="change">Returns whether the mesh is new.</param>
    private bool ChangeMesh(Func<bool> change)
    {
        using var timing = Profile.Measure(Phase.Adapt);
        UndoesFailedSteps = false;
        bool isNew = change();
        if (isNew)
        {
            (double, double) lastSteps = History.Steps;
            integrator.Dispose();
            integrator = null!;
            results = null!;
            mesh.RenewSpace();
            Discretise(lastSteps);
        }

        UndoesFailedSteps = true;
        return isNew;
    }

    [MemberNotNull(nameof(integrator), nameof(results))]
    private void Discretise((double, double) lastSteps)
    {
        integrator = new Integrator(model, Space, new History(mesh.TakeHistory()) { Steps = lastSteps });
        results = new NodalResults(model, Space, integrator.Scheme, Fields);
    }
}
