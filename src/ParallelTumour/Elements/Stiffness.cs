using ParallelTumour.Elements.Assembly;
using ParallelTumour.Meshes;

namespace ParallelTumour.Elements;

/// <summary>The edge weights of (c ∇u, ∇v), where c on a cell is the mean of its values at the corners.</summary>
internal sealed class Stiffness
{
    private readonly IEdgeAssembly assembly;

    /// <summary>Collective.</summary>
    public Stiffness(Mesh mesh)
    {
        Mass = new double[Graph.LengthFor(mesh.VertexCount)];
        var cells = new CellWeights(mesh, Mass);
        Mass.AsSpan(mesh.OwnedVertices).Clear();
        HasObtuseCell = cells.HasObtuseCell;

        var edges = new MeshEdges(mesh, cells);
        Weights = edges.Weights();
        Graph = new Graph(mesh.OwnedVertices, mesh.Points, mesh.Halo, edges.Pattern);
        assembly = edges.Pattern.IsMostlyRegular
            ? new AssemblyByRows(mesh, cells, Graph, Weights)
            : new AssemblyByCells(mesh, cells, edges);
    }

    public Graph Graph { get; }

    /// <summary>The weights for c = 1.</summary>
    public double[] Weights { get; }

    /// <summary>The lumped mass.</summary>
    public double[] Mass { get; }

    /// <summary>Whether a cell of this rank has an obtuse angle between two facets.</summary>
    public bool HasObtuseCell { get; }

    /// <summary>The bytes of geometry that one assembly reads.</summary>
    public long Bytes => assembly.Bytes;

    public void Assemble(ReadOnlySpan<double> coefficient, Span<double> weights) =>
        assembly.Assemble(coefficient, weights);
}
