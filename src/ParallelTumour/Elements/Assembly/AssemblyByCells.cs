using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Meshes;
using static ParallelTumour.Vectors.Unchecked;

namespace ParallelTumour.Elements.Assembly;

/// <summary>
/// Adds each cell's share to its edges, and then copies each edge into the rows of its two ends. It suits any mesh,
/// and needs nothing that numbering the edges has not found already.
/// </summary>
internal sealed class AssemblyByCells(Mesh mesh, CellWeights cells, MeshEdges edges) : IEdgeAssembly
{
    private readonly int[] edgesOfCells = edges.OfCells.ToArray();
    private readonly int[] edgeOfSlot = edges.OfSlots;
    private readonly double[] sums = new double[edges.Count];

    public long Bytes =>
        4L * (mesh.Corners.Length + cells.Kinds.Length + edgesOfCells.Length + edgeOfSlot.Length)
        + 8L * (cells.Values.Length + sums.Length);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Assemble(ReadOnlySpan<double> coefficient, Span<double> weights)
    {
        Array.Clear(sums);
        AddCells(coefficient);
        ref double total = ref MemoryMarshal.GetArrayDataReference(sums);
        ref double result = ref Origin(weights, edgeOfSlot.Length);
        Lanes share = 1.0 / (mesh.Dimension + 1);
        for (int slot = 0; slot < edgeOfSlot.Length; slot += Lanes.Count)
        {
            At(ref result, slot) = share * Gather(ref total, ref edgeOfSlot[slot]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddCells(ReadOnlySpan<double> coefficient)
    {
        int dimension = mesh.Dimension;
        int stride = cells.EdgesPerCell;
        ref double c = ref Origin(coefficient, mesh.VertexCount);
        ref int corner = ref MemoryMarshal.GetArrayDataReference(mesh.Corners);
        ref int edge = ref MemoryMarshal.GetArrayDataReference(edgesOfCells);
        ref double total = ref MemoryMarshal.GetArrayDataReference(sums);
        ref double ofKinds = ref MemoryMarshal.GetArrayDataReference(cells.Values);
        ReadOnlySpan<byte> weighted = cells.WeightedEdges;
        foreach (int kind in cells.Kinds)
        {
            double sum = Unsafe.Add(ref c, corner) + Unsafe.Add(ref c, Unsafe.Add(ref corner, 1));
            sum += dimension > 1 ? Unsafe.Add(ref c, Unsafe.Add(ref corner, 2)) : 0;
            sum += dimension > 2 ? Unsafe.Add(ref c, Unsafe.Add(ref corner, 3)) : 0;
            corner = ref Unsafe.Add(ref corner, dimension + 1);
            uint left = weighted[kind];
            if (sum == 0)
            {
                edge = ref Unsafe.Add(ref edge, BitOperations.PopCount(left));
                continue;
            }

            ref double ofKind = ref Unsafe.Add(ref ofKinds, kind * stride);
            for (; left != 0; left &= left - 1, edge = ref Unsafe.Add(ref edge, 1))
            {
                Unsafe.Add(ref total, edge) += sum * Unsafe.Add(ref ofKind, BitOperations.TrailingZeroCount(left));
            }
        }
    }
}
