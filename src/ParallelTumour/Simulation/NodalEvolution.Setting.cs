using ParallelTumour.Adaptivity;
using ParallelTumour.Biology;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation;

// The fields as they are set instead of stepped: at the start, and by a schedule.
internal sealed partial class NodalEvolution
{
    private void FitToStart()
    {
        if (adapter is null && model.Environment.StartsFromMaps)
        {
            return;
        }

        using Sites.Visit guess = model.Environment.GuessMaps();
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
            int count = fields.Length;
            forest.ResetValues(adapter is null ? count : History.ArraysPerField * count + Adapter.ScratchColumns);
            for (int vertex = 0; vertex < forest.Vertices.Length; vertex++)
            {
                Span<double> values = forest.Values(vertex);
                Initialise(forest.Vertices[vertex].Position, values[..count]);
                if (adapter is not null)
                {
                    values[adapter.Least] = values[adapter.Most] = values[model.Interface.Field];
                }
            }
        });

    private void Initialise(Point point, Span<double> values)
    {
        int own = values.Length - model.Species.Length;
        model.Initialise(point, values[..own]);
        for (int i = 0; i < model.Species.Length; i++)
        {
            values[own + i] = model.Species[i].InitialValue(point);
        }
    }

    private void InitialiseOnMesh(double[][] state) =>
        Together.Try(() =>
        {
            double[] values = new double[state.Length];
            for (int vertex = 0; vertex < Mesh.VertexCount; vertex++)
            {
                using Sites.Visit visit = model.Environment.Sites.At(vertex);
                Array.Clear(values);
                Initialise(Mesh.Position(vertex), values);
                for (int field = 0; field < state.Length; field++)
                {
                    state[field][vertex] = values[field];
                }
            }
        });

    private void Assign(Assignment[] assignments, double[][] state)
    {
        Array.ForEach(assignments, assignment => assignment.Value.Evaluate(Fields));
        model.Environment.Check();
        foreach (Assignment assignment in assignments)
        {
            for (int vertex = 0; vertex < Mesh.VertexCount; vertex++)
            {
                state[assignment.Target.Field][vertex] = assignment[vertex];
            }
        }
    }

    /// <summary>Changes the fields at once, on a mesh that is fine wherever that moves the interface.</summary>
    /// <param name="change">Alters a copy of the fields, ghosts included.</param>
    private void Overwrite(Action<double[][]> change)
    {
        do
        {
            foreach ((double[] present, double[] copy) in Fields.Zip(stepper.Next))
            {
                present.CopyTo(copy, 0);
            }

            change(stepper.Next);
        } while (adapter is not null && Adapt(stepper.Next[model.Interface.Field], mayCoarsen: false));

        history.Restart(stepper.Next);
        if (adapter is not null)
        {
            Adapt(Fields[model.Interface.Field], mayCoarsen: true);
        }
    }

    /// <summary>The names of a scheme's columns and derived fields are known only once it has started.</summary>
    private void CheckSpeciesNames()
    {
        if (model.Species.Length == 0)
        {
            return;
        }

        string[] taken =
        [
            "step",
            "time",
            "cells",
            .. stepper.Scheme.Diagnose(Fields).Select(column => column.Name),
            .. stepper.Scheme.Derive(Fields).Select(field => field.Name),
        ];
        foreach (string name in taken.Where(name => model.Species.Any(one => Spelling.Same(one.Name, name))))
        {
            model.Environment.Vocabulary.Reserve(name, "one of the model's results");
        }
    }
}
