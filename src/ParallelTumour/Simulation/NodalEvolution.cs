using System.Diagnostics.CodeAnalysis;
using System.Numerics.Tensors;
using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Partitioning;
using ParallelTumour.Runtime;
using ParallelTumour.Storage;

namespace ParallelTumour.Simulation;

/// <summary>
/// Runs a <see cref="NodalModel"/>.
/// </summary>
internal sealed class NodalEvolution : IControlledEvolution
{
    private readonly NodalModel model;
    private readonly Forest forest;
    private readonly History history;
    private readonly Adapter? adapter;
    private readonly Domain domain;
    private INodalScheme scheme;
    private InterfaceMonitor? monitor;
    private double[][] next;
    private InterfaceProximity proximity;

    /// <param name="fill">Leaves the history in the forest's values.</param>
    private NodalEvolution(NodalModel model, Forest forest, Action<NodalEvolution> fill)
    {
        this.model = model;
        this.forest = forest;
        history = new History(model.Fields.Count);
        adapter = model.Sizes is { } sizes ? new Adapter(forest, sizes, model.Interface, CheckRoom) : null;
        fill(this);
        domain = new Domain(forest);
        ReleaseGarbage();
        Discretise();
        ReleaseGarbage();
    }

    public P1Space Space { get; private set; }

    public double[][] Fields => history.Values;

    public int OwnedCells => Space.Mesh.OwnedCells;

    public long TotalCells => Space.Mesh.TotalCells;

    public static NodalEvolution Start(NodalModel model)
    {
        var evolution = new NodalEvolution(model, model.MeshSource.Build(), self => self.FitToStart());
        evolution.scheme.Start(evolution.Fields);
        Array.ForEach(evolution.Fields, field => evolution.Space.Graph.UpdateGhosts(field));
        return evolution;
    }

    public static NodalEvolution Resume(NodalModel model, SavedState state)
    {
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
            history.Predict(step, next);
            scheme.Step(time, step, history.Values, next);
            foreach (double[] field in next)
            {
                Space.Graph.UpdateGhosts(field);
            }

            proximity = monitor?.Check(next[model.Interface.Field]) ?? InterfaceProximity.Clear;
        } while (proximity == InterfaceProximity.Escaped && Adapt(next[model.Interface.Field], mayCoarsen: false));
    }

    public double EstimateError(double step)
    {
        double worst = 0;
        for (int field = 0; field < next.Length; field++)
        {
            worst = model.ControlsStep(field)
                ? Math.Max(worst, history.EstimateError(field, step, next[field], Space))
                : worst;
        }

        return worst;
    }

    public void Accept(double step)
    {
        history.Append(step, next);
        if (proximity != InterfaceProximity.Clear)
        {
            Adapt(Fields[model.Interface.Field], mayCoarsen: true);
        }
    }

    public IEnumerable<(string Name, double Value)> Diagnose() => scheme.Diagnose(Fields);

    public Snapshot Snapshot() =>
        new(
            Space.Mesh,
            [
                .. model
                    .Fields.Select(field => field.Name)
                    .Zip(Fields)
                    .Concat(scheme.Derive(Fields))
                    .Select(field => new OutputField(field.Item1, field.Item2)),
            ]
        );

    public SavedState Save()
    {
        SavedState state = domain.Save(history.Arrays);
        state.AddShared("last_steps", [history.Steps.Last, history.Steps.BeforeLast]);
        return state;
    }

    public void Dispose()
    {
        scheme.Dispose();
        domain.Dispose();
    }

    private void FitToStart()
    {
        if (adapter is not null)
        {
            adapter.RefineTo(model.InitialShape);
            adapter.Refine(SetInitialValues);
            adapter.Coarsen(conserved: []);
            Domain.Balance(forest);
        }

        SetInitialValues();
    }

    private void SetInitialValues() =>
        Together.Try(() =>
        {
            int fields = model.Fields.Count;
            forest.ResetValues(adapter is null ? fields : History.ArraysPerField * fields + Adapter.ScratchColumns);
            for (int vertex = 0; vertex < forest.Vertices.Length; vertex++)
            {
                Span<double> values = forest.Values(vertex);
                model.Initialise(forest.Vertices[vertex].Position, values[..fields]);
                if (adapter is not null)
                {
                    values[adapter.Least] = values[adapter.Most] = values[model.Interface.Field];
                }
            }
        });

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

        scheme.Dispose();
        Discretise();
        return true;
    }

    private bool Follow(bool mayCoarsen)
    {
        bool refined = adapter!.Refine();
        if (mayCoarsen)
        {
            adapter.Coarsen([
                .. model.Fields.Index().Where(field => field.Item.IsConserved).Select(field => field.Index),
            ]);
        }

        return refined || mayCoarsen;
    }

    [MemberNotNull(nameof(Space), nameof(scheme), nameof(next))]
    private void Discretise()
    {
        Space = new P1Space(domain.Mesh);
        history.Adopt(domain.TakeFields(History.ArraysPerField * model.Fields.Count));
        next = [.. Fields.Select(_ => Space.Graph.NewField())];
        monitor = model.Sizes is { } sizes
            ? new InterfaceMonitor(Space.Mesh, sizes.Interface, model.Interface, Fields[model.Interface.Field])
            : null;
        scheme = model.Discretise(Space);
    }

    /// <summary>
    /// Setting up a large mesh leaves garbage as large as the state, whose room PETSc's vectors could not reuse.
    /// </summary>
    private void ReleaseGarbage()
    {
        if (forest.Leaves.Length > 200_000)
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
