using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;
using ParallelTumour.Vectors;

namespace ParallelTumour.Elements.Assembly;

/// <summary>
/// What each cell adds to the weights of its edges in (∇u, ∇v). Cells of one shape and size are of one kind, and share
/// those numbers. A cell's edges come in the order of their corners 01, 02, 12, 03, 13, 23.
/// </summary>
internal sealed class CellWeights
{
    /// <param name="mass">Gains the lumped masses, which the same pass over the cells gives.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public CellWeights(Mesh mesh, double[] mass)
    {
        EdgesPerCell = EdgeBetween(0, mesh.Dimension + 1);
        Kinds = GC.AllocateUninitializedArray<int>(mesh.CellCount);
        var palette = new Palette(EdgesPerCell);
        Span<double> weights = new double[EdgesPerCell];
        Symmetry symmetry = mesh.Symmetry;
        for (int cell = 0; cell < Kinds.Length; cell++)
        {
            ReadOnlySpan<int> corners = mesh.Cell(cell);
            Simplex simplex = mesh.Geometry(cell);
            var element = new P1Element(simplex, symmetry == Symmetry.None ? 1 : symmetry.Weight(simplex));
            for (int i = 0, edge = 0; i < corners.Length; i++)
            {
                mass[corners[i]] += symmetry == Symmetry.None ? element.Mass : symmetry.Share(simplex, i);
                for (int j = 0; j < i; j++)
                {
                    weights[edge++] = element.IsWeightless(i, j) ? 0 : element.Weight(i, j);
                }
            }

            Kinds[cell] = palette.Add(weights);
        }

        Values = palette.ToArray();
        WeightedEdges = new byte[Values.Length / EdgesPerCell];
        for (int i = 0; i < Values.Length; i++)
        {
            WeightedEdges[i / EdgesPerCell] |= (byte)(Values[i] != 0 ? 1 << (i % EdgesPerCell) : 0);
            HasObtuseCell |= Values[i] < 0;
        }
    }

    /// <summary>The lower corner of each of a cell's edges.</summary>
    public static ReadOnlySpan<byte> FirstCorner => [0, 0, 1, 0, 1, 2];

    public static ReadOnlySpan<byte> SecondCorner => [1, 2, 2, 3, 3, 3];

    public int EdgesPerCell { get; }

    public int[] Kinds { get; }

    /// <summary>The weights of the edges, kind after kind.</summary>
    public double[] Values { get; }

    /// <summary>
    /// For each kind, a bit for each edge that has a weight. One opposite a right angle has none, and leaving those out
    /// halves the work on a box.
    /// </summary>
    public byte[] WeightedEdges { get; }

    public bool HasObtuseCell { get; }

    /// <summary>The place among a cell's edges of the one between two of its corners.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int EdgeBetween(int i, int j) => Math.Max(i, j) * (Math.Max(i, j) - 1) / 2 + Math.Min(i, j);
}
