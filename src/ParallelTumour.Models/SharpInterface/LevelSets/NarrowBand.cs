using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>
/// The vertices within a few edges of the boundary, in layers. Layer 0 has those of the cut cells, and the last layer
/// is the rim. The band serves until a vertex beyond layer 0 changes sides.
/// </summary>
internal sealed class NarrowBand
{
    public const int Rim = 2;

    private readonly MeshEdges edges;
    private readonly double[] layers;
    private readonly List<int> vertices = [];
    private readonly List<int> cells = [];
    private readonly List<int> nearCells = [];
    private readonly List<int> innerCells = [];

    /// <summary>Collective.</summary>
    /// <param name="depth">With ghosts. Only its signs count.</param>
    public NarrowBand(MeshEdges edges, double[] depth)
    {
        this.edges = edges;
        layers = edges.Graph.NewField();
        Array.Fill(layers, Rim + 1);
        for (int layer = 0; layer <= Rim; layer++)
        {
            AddLayer(layer, depth);
            edges.Graph.UpdateGhosts(layers);
        }

        vertices.Sort();
        SortCells(depth);
    }

    /// <summary>The owned ones.</summary>
    public ReadOnlySpan<int> Vertices => CollectionsMarshal.AsSpan(vertices);

    /// <summary>All cells around the vertices within the rim.</summary>
    public ReadOnlySpan<int> Cells => CollectionsMarshal.AsSpan(cells);

    /// <summary>Those that can be cut while the band serves.</summary>
    public ReadOnlySpan<int> NearCells => CollectionsMarshal.AsSpan(nearCells);

    /// <summary>The cells of the mesh that stay wholly inside the tumour while the band serves.</summary>
    public ReadOnlySpan<int> InnerCells => CollectionsMarshal.AsSpan(innerCells);

    /// <summary>Above <see cref="Rim"/> for a vertex that is not in the band.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Layer(int vertex) => (int)layers[vertex];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddLayer(int layer, double[] depth)
    {
        for (int vertex = 0; vertex < edges.Mesh.OwnedVertices; vertex++)
        {
            foreach (ref readonly Link link in layers[vertex] > layer ? edges.Around(vertex) : [])
            {
                if (layer == 0 ? depth[link.To] > 0 != depth[vertex] > 0 : layers[link.To] < layer)
                {
                    layers[vertex] = layer;
                    vertices.Add(vertex);
                    break;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SortCells(double[] depth)
    {
        Mesh mesh = edges.Mesh;
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            int lowest = Rim;
            foreach (int vertex in mesh.Cell(cell))
            {
                lowest = Math.Min(lowest, Layer(vertex));
            }

            if (lowest < Rim)
            {
                cells.Add(cell);
            }

            if (lowest == 0)
            {
                nearCells.Add(cell);
            }
            else if (depth[mesh.Cell(cell)[0]] > 0)
            {
                innerCells.Add(cell);
            }
        }
    }
}
