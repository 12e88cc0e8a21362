using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Elements;
using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Simulation;

namespace ParallelTumour.Models.Multiphase;

/// <summary>A multiphase case under way: its start, its diagnostics and its saved state.</summary>
internal sealed class MultiphaseEvolution : IControlledEvolution
{
    private static readonly int Fields = Tissue.Names.Length;

    private readonly Domain domain;
    private readonly Treatment treatment;
    private readonly Faces faces;
    private readonly MultiphaseScheme scheme;
    private readonly int nodes;
    private bool isTentative;

    /// <summary>Collective.</summary>
    /// <param name="saved">Null to start at time 0.</param>
    public MultiphaseEvolution(MultiphaseModel model, Forest forest, SavedState? saved)
    {
        treatment = model.Environment.Treatment;
        treatment.Restore(saved);
        domain = new Domain(forest, sortsCells: true);
        faces = FaceMatching.Of(domain.Mesh);
        var space = new DiscontinuousSpace(faces, model.Degree);
        scheme = new MultiphaseScheme(model, space);
        nodes = space.Basis.Count;
        if (saved is null)
        {
            model.Initial.Project(space, model.Environment.Sites).CopyTo(Tissue.LanesIn(scheme.State));
        }
        else
        {
            foreach ((int i, double value) in CellTables.Load(saved, forest).Index())
            {
                scheme.State[Place(i)] = value;
            }
        }

        scheme.Start(saved?.Shared<double>("flow_time")[0] ?? 0);
    }

    public Mesh Mesh => domain.Mesh;

    public int OwnedCells => domain.Mesh.OwnedCells;

    public long TotalCells => domain.Mesh.TotalCells;

    public void Advance(double time, double step) => scheme.Advance(time, step);

    public void Attempt(double time, double step)
    {
        DropAttempt();

        scheme.Advance(time, step);
        isTentative = true;
    }

    public void Treat(double time, IEnumerable<Assignment[]> events)
    {
        foreach (Assignment[] assignments in events)
        {
            scheme.Assign(time, assignments);
        }
    }

    public double EstimateError(double step) => scheme.EstimateError(step);

    public void Accept(double step) => isTentative = false;

    public IEnumerable<(string Name, double Value)> Diagnose()
    {
        double[] integrals = new double[Fields];
        double sumError = 0;
        for (int cell = 0; cell < OwnedCells; cell++)
        {
            double measure = faces.Geometry(cell).Measure;
            for (int field = 0; field < Fields; field++)
            {
                integrals[field] += measure * Mean(cell, field);
            }
        }

        foreach (Tissue node in Tissue.In(scheme.State)[..(OwnedCells * nodes)])
        {
            sumError = Math.Max(sumError, Math.Abs(node.SumOfFractions - 1));
        }

        Team.Sum(integrals);
        return [.. Tissue.Names.Zip(integrals), ("sum_error", Team.Max(sumError))];
    }

    public Snapshot Snapshot()
    {
        double[] pressure = new double[OwnedCells];
        double[] velocity = new double[3 * OwnedCells];
        for (int cell = 0; cell < OwnedCells; cell++)
        {
            CellFlow flow = scheme.Flow.In(cell);
            for (int node = 0; node < nodes; node++)
            {
                pressure[cell] += (scheme.Flow.Datum + flow.Pressure(node)) / nodes;
                for (int axis = 0; axis < 3; axis++)
                {
                    velocity[3 * cell + axis] += flow.Velocity(node)[axis] / nodes;
                }
            }
        }

        return new(
            domain.Mesh,
            [
                .. Tissue.Names.Select(
                    (name, field) =>
                        new OutputField(
                            name,
                            [.. Enumerable.Range(0, OwnedCells).Select(cell => Mean(cell, field))],
                            OnCells: true
                        )
                ),
                new("pressure", pressure, OnCells: true),
                new("velocity", velocity, OnCells: true, Components: 3),
            ]
        );
    }

    public SavedState Save()
    {
        DropAttempt();
        SavedState state = domain.Save([]);
        CellTables.Save(
            state,
            domain.Forest,
            [.. Enumerable.Range(0, OwnedCells * nodes * Fields).Select(i => scheme.State[Place(i)])],
            nodes * Fields
        );
        state.AddShared("flow_time", [scheme.Time]);
        treatment.Save(state);
        return state;
    }

    public void Dispose() => scheme.Dispose();

    /// <summary>Where a saved value belongs in the state, which has unused lanes.</summary>
    private static int Place(int saved) => saved / Fields * Lanes.Count + saved % Fields;

    private void DropAttempt()
    {
        if (isTentative)
        {
            isTentative = false;
            scheme.Undo();
        }
    }

    private double Mean(int cell, int field) =>
        Tissue.Mean(Tissue.LanesIn(scheme.State).Slice(cell * nodes, nodes)).Vector[field];
}
