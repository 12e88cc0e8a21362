using ParallelTumour.Adaptivity;
using ParallelTumour.Elements;
using ParallelTumour.Expressions;
using ParallelTumour.Forests;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Simulation.Nodal;

/// <summary>A model's fields at time 0, and the mesh that fits them. Every call is collective.</summary>
internal sealed class InitialState(NodalModel model)
{
    private readonly int count = model.AllFields.Length;

    /// <summary>Adapts a base mesh to the start, and leaves the fields in its values.</summary>
    public void Fit(Forest forest, Adapter? adapter)
    {
        if (adapter is null && model.Environment.StartsFromMaps)
        {
            return;
        }

        using Sites.Visit guess = model.Environment.GuessMaps();
        if (adapter is not null)
        {
            adapter.RefineTo(model.InitialShape);
            adapter.Refine(() => Fill(forest, adapter));
            adapter.Coarsen(conserved: []);
            Domain.Balance(forest);
        }

        Fill(forest, adapter);
    }

    /// <summary>For a start that uses maps, which only a mesh has.</summary>
    public void Fill(Mesh mesh, double[][] fields) =>
        Together.Try(() =>
        {
            double[] values = new double[count];
            for (int vertex = 0; vertex < mesh.VertexCount; vertex++)
            {
                using Sites.Visit visit = model.Environment.Sites.At(vertex);
                Array.Clear(values);
                Evaluate(mesh.Position(vertex), values);
                for (int field = 0; field < count; field++)
                {
                    fields[field][vertex] = values[field];
                }
            }
        });

    /// <summary>All fields at a point. Not collective.</summary>
    public void Evaluate(Point point, Span<double> values)
    {
        int own = count - model.Species.Length;
        model.Initialise(point, values[..own]);
        for (int i = 0; i < model.Species.Length; i++)
        {
            values[own + i] = model.Species[i].InitialValue(point);
        }
    }

    private void Fill(Forest forest, Adapter? adapter)
    {
        int vertices = forest.Vertices.Length;
        forest.ResetValues(adapter is null ? count : History.ArraysPerField * count + Adapter.ScratchColumns);
        Together.Try(() =>
        {
            for (int vertex = 0; vertex < vertices; vertex++)
            {
                Evaluate(forest.Vertices[vertex].Position, forest.Values(vertex)[..count]);
            }
        });
        if (adapter is null)
        {
            return;
        }

        double[] Column(int field) =>
            field == model.Interface.Field || model.Clones.Contains(field)
                ?
                [
                    .. Enumerable
                        .Range(0, Graph.LengthFor(vertices))
                        .Select(i => i < vertices ? forest.Values(i)[field] : 0),
                ]
                : [];
        double[] indicator = new InterfaceIndicator(model).Of([.. Enumerable.Range(0, count).Select(Column)], vertices);
        for (int vertex = 0; vertex < vertices; vertex++)
        {
            forest.Values(vertex)[adapter.Least] = forest.Values(vertex)[adapter.Most] = indicator[vertex];
        }
    }
}
