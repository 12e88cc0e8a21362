using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Meshes;
using ParallelTumour.Vectors;
using static ParallelTumour.Vectors.Unchecked;

namespace ParallelTumour.Elements.Assembly;

/// <summary>
/// The weights are linear in the coefficient, so the geometry is worked into a sparse matrix once, and assembly is a
/// product with it. On a box that product needs no gathers, and the matrix has few different entries.
/// </summary>
internal sealed class AssemblyByRows : IEdgeAssembly
{
    private readonly Graph graph;
    private readonly double[] onEdge;
    private readonly int corners;

    // A row for each slot of the graph: what the corners off that edge contribute to its weight. Each group has its
    // eight entries in the palette.
    private readonly SlicedPattern offEdge;
    private readonly int[] kindOfGroup;
    private readonly double[] palette;

    /// <param name="weights">Those for c = 1.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public AssemblyByRows(Mesh mesh, CellWeights cells, Graph graph, double[] weights)
    {
        this.graph = graph;
        onEdge = weights;
        corners = mesh.Dimension + 1;
        var around = new Incidence(mesh.VertexCount, mesh.Corners, corners);
        var builder = new SlicedBuilder(Lanes.RoundUp(mesh.VertexCount), keepsValues: false);
        var entries = new Palette(Lanes.Count);
        var kinds = new BlockList<int>();
        int[] groupOf = new int[mesh.VertexCount];
        List<List<Share>> shares = [];
        for (int start = 0; start < graph.Rows; start += Lanes.Count)
        {
            (int first, int end) = graph.Pattern.Groups(start);
            while (shares.Count < end - first)
            {
                shares.Add([]);
            }

            for (int row = start; row < Math.Min(start + Lanes.Count, graph.Rows); row++)
            {
                foreach ((int slot, int column) in graph.Pattern.Row(row))
                {
                    groupOf[column] = slot / Lanes.Count - first;
                }

                ListShares(mesh, cells, row, around[row], groupOf, shares);
            }

            foreach (List<Share> ofGroup in CollectionsMarshal.AsSpan(shares)[..(end - first)])
            {
                foreach (Share share in CollectionsMarshal.AsSpan(ofGroup))
                {
                    builder.Add(share.Lane, share.Corner, share.Weight);
                }

                for (var slots = builder.CloseSlice(); slots.Length > 0; slots = slots[Lanes.Count..])
                {
                    kinds.Add(entries.Add(slots[..Lanes.Count]));
                }

                ofGroup.Clear();
            }
        }

        offEdge = builder.Finish().Pattern;
        kindOfGroup = kinds.ToArray();
        palette = entries.ToArray();
    }

    public long Bytes =>
        graph.Pattern.Bytes + offEdge.Bytes + 4L * kindOfGroup.Length + 8L * (onEdge.Length + palette.Length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Assemble(ReadOnlySpan<double> coefficient, Span<double> weights)
    {
        SlicedPattern edges = graph.Pattern;
        SlicedPattern others = offEdge;
        int rows = graph.PaddedRows;
        Lanes share = 1.0 / corners;
        ref double c = ref Origin(coefficient, graph.Length);
        ref double result = ref Origin(weights, edges.Slots);
        ref double ofEnds = ref Origin(onEdge, edges.Slots);
        ReadOnlySpan<Lanes> beside = MemoryMarshal.Cast<double, Lanes>(palette.AsSpan());
        ReadOnlySpan<int> kinds = kindOfGroup;
        for (int row = 0, group = 0, term = 0; row < rows; row += Lanes.Count)
        {
            Lanes own = At(ref c, row);
            for (int end = edges.Groups(row).End; group < end; group++)
            {
                int slot = group * Lanes.Count;
                Lanes sum = At(ref ofEnds, slot) * (own + edges.Fetch(group, ref c));
                for (int last = others.Groups(slot).End; term < last; term++)
                {
                    sum += beside[kinds[term]] * others.Fetch(term, ref c);
                }

                At(ref result, slot) = share * sum;
            }
        }
    }

    /// <summary>Adds a row's shares to those of the groups that hold its edges.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void ListShares(
        Mesh mesh,
        CellWeights cells,
        int row,
        ReadOnlySpan<int> around,
        int[] groupOf,
        List<List<Share>> shares
    )
    {
        foreach (int cell in around)
        {
            ReadOnlySpan<int> vertices = mesh.Cell(cell);
            ReadOnlySpan<double> weights = cells.Values.AsSpan(cells.Kinds[cell] * cells.EdgesPerCell);
            int own = vertices.IndexOf(row);
            for (int far = 0; far < vertices.Length; far++)
            {
                double weight = far == own ? 0 : weights[CellWeights.EdgeBetween(own, far)];
                for (int other = 0; weight != 0 && other < vertices.Length; other++)
                {
                    if (other != own && other != far)
                    {
                        shares[groupOf[vertices[far]]].Add(new Share(row % Lanes.Count, vertices[other], weight));
                    }
                }
            }
        }
    }

    private readonly record struct Share(int Lane, int Corner, double Weight);
}
