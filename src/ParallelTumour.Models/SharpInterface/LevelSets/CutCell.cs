using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>
/// The boundary's facet in one cell: a segment, a triangle or a quadrilateral, with a corner on each crossed edge.
/// </summary>
internal struct CutCell
{
    // No cut is thinner than this fraction of an edge, so no unknown is left with an equation of round-off.
    private const double Inset = 1e-4;

    /// <summary>The cell's corners at the ends of each crossed edge.</summary>
    public Four<(int Inner, int Outer)> Ends;

    /// <summary>The fraction of each such edge that is inside.</summary>
    public Four<double> Along;

    public Four<Point> Points;

    /// <summary>Each corner's share of the facet's length or area.</summary>
    public Four<double> Shares;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public CutCell(Mesh mesh, int cell, double[] depth)
    {
        ReadOnlySpan<int> corners = mesh.Cell(cell);
        Four<double> heights = default;
        for (int i = 0; i < corners.Length; i++)
        {
            heights[i] = depth[corners[i]];
        }

        Count = LevelCut.CrossedEdges(heights[..corners.Length], Ends);
        for (int i = 0; i < Count; i++)
        {
            (int inner, int outer) = Ends[i];
            Point start = mesh.Points[corners[inner]];
            Along[i] = Math.Clamp(heights[inner] / (heights[inner] - heights[outer]), Inset, 1 - Inset);
            Points[i] = start + Along[i] * (mesh.Points[corners[outer]] - start);
        }

        ShareOut();
    }

    public int Count { get; }

    /// <summary>The part of the cell that is inside.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly double Fraction()
    {
        ReadOnlySpan<double> t = Along;
        if (Count == 4)
        {
            // A prism, in three tetrahedra.
            return t[0] * t[1] + (1 - t[0]) * t[1] * t[2] + (1 - t[1]) * t[2] * t[3];
        }

        return Ends[0].Inner == Ends[1].Inner
            ? t[0] * t[1] * (Count == 3 ? t[2] : 1)
            : 1 - (1 - t[0]) * (1 - t[1]) * (Count == 3 ? 1 - t[2] : 1);
    }

    /// <summary>
    /// Each corner's share of ∫ κ, which on a polyhedron is the sum of its sides' lengths times their dihedral angles.
    /// A side lies in a face of the mesh, and the cells on either hand add the angle between their facet and the normal
    /// of that face.
    /// </summary>
    /// <param name="cosines">From <see cref="MeshEdges.Cosines"/>.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public readonly Four<double> Bends(in Four<double> cosines)
    {
        Four<double> bends = default;
        for (int i = 0; i < Count; i++)
        {
            // The corners' numbers sum to 3 in a triangle and to 6 in a tetrahedron, which gives the one off the face.
            (int inner, int outer) = Ends[i];
            if (Count == 2)
            {
                bends[i] = Math.Asin(cosines[3 - inner - outer]);
                continue;
            }

            for (int j = 0; j < i; j++)
            {
                if (inner == Ends[j].Inner || outer == Ends[j].Outer)
                {
                    int third = inner == Ends[j].Inner ? Ends[j].Outer : Ends[j].Inner;
                    double half = (Points[i] - Points[j]).Length / 2 * Math.Asin(cosines[6 - inner - outer - third]);
                    bends[i] += half;
                    bends[j] += half;
                }
            }
        }

        return bends;
    }

    /// <summary>
    /// A quadrilateral is split along both diagonals, so the order of a cell's corners does not matter.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ShareOut()
    {
        if (Count < 4)
        {
            Point side = Points[1] - Points[0];
            Shares[..Count].Fill(Count == 2 ? side.Length / 2 : side.Cross(Points[2] - Points[0]).Length / 6);
            return;
        }

        double sum = 0;
        for (int i = 0; i < 4; i++)
        {
            Point first = Points[(i + 1) & 3];
            sum += Shares[i] = (Points[(i + 2) & 3] - first).Cross(Points[(i + 3) & 3] - first).Length / 12;
        }

        for (int i = 0; i < 4; i++)
        {
            Shares[i] = sum - Shares[i];
        }
    }
}
