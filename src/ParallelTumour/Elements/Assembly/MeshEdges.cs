using System.Numerics;
using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;
using ParallelTumour.Vectors;

namespace ParallelTumour.Elements.Assembly;

/// <summary>
/// Numbers the edges that have a weight, and lays them out as the rows of the owned vertices. The numbers start at 1,
/// which leaves 0 for the spare slots.
/// </summary>
internal sealed class MeshEdges
{
    // The edges from each vertex to higher ones form a chain, which starts with the newest.
    private readonly int[] newest;
    private Edge[] edges;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public MeshEdges(Mesh mesh, CellWeights cells)
    {
        newest = new int[mesh.VertexCount];

        // By Euler's formula, this is enough but for a mesh that is mostly boundary.
        edges = GC.AllocateUninitializedArray<Edge>(1 + mesh.CellCount + mesh.VertexCount * 3 / 2);
        edges[0] = default;
        var ofCells = new BlockList<int>();
        int all = mesh.NeedsAllEdges ? (1 << cells.EdgesPerCell) - 1 : 0;
        for (int cell = 0; cell < cells.Kinds.Length; cell++)
        {
            ReadOnlySpan<int> corners = mesh.Cell(cell);
            int kind = cells.Kinds[cell];
            int weighted = cells.WeightedEdges[kind];
            for (int left = weighted | all; left != 0; left &= left - 1)
            {
                int i = BitOperations.TrailingZeroCount(left);
                int edge = Between(corners[CellWeights.FirstCorner[i]], corners[CellWeights.SecondCorner[i]]);
                edges[edge].Weight += cells.Values[kind * cells.EdgesPerCell + i];
                if ((weighted & (1 << i)) != 0)
                {
                    ofCells.Add(edge);
                }
            }
        }

        OfCells = ofCells;
        (Pattern, OfSlots) = LayOut(mesh);
    }

    /// <summary>One more than the highest number.</summary>
    public int Count { get; private set; } = 1;

    /// <summary>The edges that each cell gives a weight, cell after cell.</summary>
    public BlockList<int> OfCells { get; }

    public SlicedPattern Pattern { get; }

    /// <summary>The edge in each slot of the pattern.</summary>
    public int[] OfSlots { get; }

    /// <summary>The weight in each slot of the pattern.</summary>
    public double[] Weights()
    {
        double[] weights = GC.AllocateUninitializedArray<double>(OfSlots.Length);
        for (int slot = 0; slot < weights.Length; slot++)
        {
            weights[slot] = edges[OfSlots[slot]].Weight;
        }

        return weights;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Between(int a, int b)
    {
        (int lower, int upper) = (Math.Min(a, b), Math.Max(a, b));
        int edge = newest[lower];
        while (edge != 0 && edges[edge].Far != upper)
        {
            edge = edges[edge].Older;
        }

        if (edge == 0)
        {
            if (Count == edges.Length)
            {
                Array.Resize(ref edges, Count + Count / 2 + 1);
            }

            edges[Count] = new Edge { Far = upper, Older = newest[lower] };
            newest[lower] = edge = Count++;
        }

        return edge;
    }

    /// <summary>
    /// Once a vertex has its row, each of its edges moves to a second chain, of those that reach its upper end.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (SlicedPattern, int[]) LayOut(Mesh mesh)
    {
        var builder = new SlicedBuilder(Lanes.RoundUp(mesh.VertexCount), keepsValues: false);
        var ofSlots = new BlockList<int>();
        int[] fromBelow = new int[mesh.VertexCount];
        for (int vertex = 0, rows = mesh.OwnedVertices; vertex < rows; vertex++)
        {
            int lane = vertex % Lanes.Count;
            for (int edge = fromBelow[vertex]; edge != 0; edge = edges[edge].Older)
            {
                builder.AddNew(lane, edges[edge].Far, edge);
            }

            for (int edge = newest[vertex]; edge != 0; )
            {
                ref Edge moved = ref edges[edge];
                (int upper, int older) = (moved.Far, moved.Older);
                builder.AddNew(lane, upper, edge);
                (moved.Far, moved.Older) = (vertex, fromBelow[upper]);
                (fromBelow[upper], edge) = (edge, older);
            }

            foreach (double edge in lane == Lanes.Count - 1 || vertex == rows - 1 ? builder.CloseSlice() : [])
            {
                ofSlots.Add(double.ConvertToIntegerNative<int>(edge));
            }
        }

        return (builder.Finish().Pattern, ofSlots.ToArray());
    }

    private struct Edge
    {
        /// <summary>The end that its chain does not belong to.</summary>
        public int Far;

        /// <summary>The next in its chain, or 0.</summary>
        public int Older;

        public double Weight;
    }
}
