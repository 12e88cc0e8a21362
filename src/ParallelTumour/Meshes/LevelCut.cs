using System.Runtime.CompilerServices;

namespace ParallelTumour.Meshes;

/// <summary>
/// Cuts a simplex where a linear function, given by its heights at the corners, is 0. Inside it is above.
/// </summary>
internal static class LevelCut
{
    /// <param name="apex">The corner opposite the piece's facet on the level, or -1 if it has none.</param>
    public delegate void Visitor(in Simplex piece, int apex);

    /// <summary>
    /// Gives simplices that fill the part inside. A crossing depends on its edge alone, so neighbours share it bit for
    /// bit.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Inside(in Simplex simplex, in Four<double> heights, Visitor visit)
    {
        int top = 0;
        int bottom = 0;
        int zeros = 0;
        for (int i = 0; i < simplex.Count; i++)
        {
            top = heights[i] > heights[top] ? i : top;
            bottom = heights[i] < heights[bottom] ? i : bottom;
            zeros += heights[i] == 0 ? 1 : 0;
        }

        if (heights[top] > 0 && heights[bottom] < 0)
        {
            Point edge = simplex.Corners[bottom] - simplex.Corners[top];
            Point crossing = simplex.Corners[top] + heights[top] / (heights[top] - heights[bottom]) * edge;
            foreach (int replaced in (ReadOnlySpan<int>)[top, bottom])
            {
                Simplex piece = simplex;
                Four<double> rest = heights;
                piece.Corners[replaced] = crossing;
                rest[replaced] = 0;
                Inside(piece, rest, visit);
            }
        }
        else if (heights[top] > 0)
        {
            visit(simplex, zeros == simplex.Count - 1 ? top : -1);
        }
    }

    /// <summary>
    /// The edges from a corner inside to one that is not, and how many they are. Any run of as many as a facet has
    /// corners is a facet of the cut.
    /// </summary>
    public static int CrossedEdges(ReadOnlySpan<double> heights, Span<(int Inner, int Outer)> edges)
    {
        int count = 0;
        for (int inner = 0; inner < heights.Length; inner++)
        {
            for (int outer = 0; heights[inner] > 0 && outer < heights.Length; outer++)
            {
                if (!(heights[outer] > 0))
                {
                    edges[count++] = (inner, outer);
                }
            }
        }

        return count;
    }
}
