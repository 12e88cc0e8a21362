using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;
using ParallelTumour.Vectors;

namespace ParallelTumour.Elements;

/// <summary>
/// Sums <see cref="P1Element"/>s one cell at a time, for a mesh whose vertices move or whose cells are cut. The space's
/// mesh must keep <see cref="Mesh.NeedsAllEdges"/>. Not collective.
/// </summary>
internal sealed class CellAssembler
{
    private readonly Mesh mesh;
    private readonly int corners;
    private readonly int rows;

    // For each cell and ordered pair of its corners, the slot of their edge; -1 in the rows of other ranks.
    private readonly int[] slots;

    public CellAssembler(P1Space space)
    {
        mesh = space.Mesh;
        corners = space.Mesh.Dimension + 1;
        rows = space.Graph.Rows;
        Weights = space.Graph.NewWeights();
        Mass = space.Graph.NewField();
        slots = FindSlots(space.Graph.Pattern);
    }

    public double[] Weights { get; }

    public double[] Mass { get; }

    /// <summary>The weight of the edge from an owned corner of a cell to another.</summary>
    public ref double Weight(int cell, int from, int to) => ref Weights[slots[(cell * corners + from) * corners + to]];

    /// <summary>Adds a fraction of a cell's integrals, and returns its signed measure.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Add(int cell, double fraction = 1)
    {
        ReadOnlySpan<int> vertices = mesh.Cell(cell);
        ReadOnlySpan<int> slot = slots.AsSpan(cell * corners * corners, corners * corners);
        var element = new P1Element(mesh.Geometry(cell), fraction);
        foreach (int vertex in vertices)
        {
            if (vertex < rows)
            {
                Mass[vertex] += element.Mass;
            }
        }

        for (int i = 1; i < vertices.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double weight = element.Weight(i, j);
                AddTo(slot[i * corners + j], weight);
                AddTo(slot[j * corners + i], weight);
            }
        }

        return element.SignedMeasure;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddTo(int slot, double weight)
    {
        if (slot >= 0)
        {
            Weights[slot] += weight;
        }
    }

    private int[] FindSlots(SlicedPattern pattern)
    {
        int[] found = new int[mesh.Corners.Length * corners];
        Array.Fill(found, -1);
        for (int i = 0; i < mesh.Corners.Length; i++)
        {
            if (mesh.Corners[i] >= rows)
            {
                continue;
            }

            ReadOnlySpan<int> cell = mesh.Cell(i / corners);
            foreach ((int slot, int neighbour) in pattern.Row(mesh.Corners[i]))
            {
                if (cell.IndexOf(neighbour) is >= 0 and var j)
                {
                    found[i * corners + j] = slot;
                }
            }
        }

        return found;
    }
}
