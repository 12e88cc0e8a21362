using System.Runtime.CompilerServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Postprocessing;

/// <summary>
/// The exact boundary of the region where a quantity exceeds a level: triangles in 3D, segments in 2D, points in 1D.
/// They come one at a time, in memory that does not grow with the grid. Neighbours share their corners bit for bit.
/// </summary>
internal sealed class Isosurface(StoredMesh grid, Quantity quantity, double level)
{
    private readonly double fieldLevel = quantity.Inverse(level);

    /// <param name="outward">A direction out of the region.</param>
    public delegate void Visitor(in Simplex facet, Point outward);

    private delegate void FaceVisitor((long, long, long) face, CellBlock block, int cell, int opposite);

    /// <summary>
    /// The most faces that wait for their second cell. Beyond it, they are matched in several rounds.
    /// </summary>
    public int MostOpenFaces { get; init; } = 1 << 20;

    /// <summary>Where the level is crossed within cells. One pass over the grid.</summary>
    public void ForEachCrossing(Visitor visit)
    {
        foreach (CellBlock block in quantity.Blocks(grid))
        {
            ForEachCrossing(block, visit);
        }
    }

    /// <summary>The same in one block, whose first field is the quantity's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void ForEachCrossing(CellBlock block, Visitor visit)
    {
        Point downhill = default;
        LevelCut.Visitor onCut = (in piece, apex) =>
        {
            if (apex >= 0)
            {
                visit(piece.Facet(apex), downhill);
            }
        };
        for (int cell = 0; cell < block.Count; cell++)
        {
            Four<double> heights = Heights(block, cell, out int inside);
            if (inside > 0 && inside <= block.Dimension)
            {
                Simplex simplex = block.Geometry(cell);
                Four<Point> gradients = simplex.Gradients();
                downhill = default;
                for (int corner = 0; corner < simplex.Count; corner++)
                {
                    downhill -= heights[corner] * gradients[corner];
                }

                LevelCut.Inside(simplex, heights, onCut);
            }
        }
    }

    /// <summary>
    /// The faces that close the region: where it meets the mesh's walls, or a field on cells drops below the level.
    /// They are those that only one cell of the region has. Two passes over the grid for each round.
    /// </summary>
    public void ForEachWall(Visitor visit) => ForEachWall(visit, rounds: 1, round: 0);

    private void ForEachWall(Visitor visit, int rounds, int round)
    {
        HashSet<(long, long, long)> open = [];
        bool full = false;
        ForEachFace(
            (face, _, _, _) =>
            {
                if (!full && (uint)face.GetHashCode() % rounds == round && !open.Remove(face))
                {
                    open.Add(face);
                    full = open.Count > MostOpenFaces;
                }
            }
        );
        if (full)
        {
            open = [];
            ForEachWall(visit, 2 * rounds, round);
            ForEachWall(visit, 2 * rounds, round + rounds);
        }
        else if (open.Count > 0)
        {
            ForEachFace(
                (face, block, cell, opposite) =>
                {
                    if (open.Contains(face))
                    {
                        Simplex simplex = block.Geometry(cell);
                        Four<double> heights = Heights(block, cell, out _);
                        heights[(opposite + 1)..].CopyTo(heights[opposite..]);
                        Point outward = -simplex.Gradients()[opposite];
                        LevelCut.Inside(simplex.Facet(opposite), heights, (in piece, _) => visit(piece, outward));
                    }
                }
            );
        }
    }

    /// <summary>Each cell's faces that have a corner inside, named by their vertices in order.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ForEachFace(FaceVisitor visit)
    {
        Span<long> vertices = stackalloc long[4];
        foreach (CellBlock block in quantity.Blocks(grid))
        {
            for (int cell = 0; cell < block.Count; cell++)
            {
                Four<double> heights = Heights(block, cell, out int inside);
                for (int opposite = 0; inside > 0 && opposite <= block.Dimension; opposite++)
                {
                    vertices.Fill(-1);
                    block.Vertices(cell).CopyTo(vertices);
                    vertices[opposite] = -1;
                    vertices.Sort();
                    if (inside > (heights[opposite] > 0 ? 1 : 0))
                    {
                        visit((vertices[1], vertices[2], vertices[3]), block, cell, opposite);
                    }
                }
            }
        }
    }

    /// <summary>Above the level. What is no number counts as on it, so outside.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Four<double> Heights(CellBlock block, int cell, out int inside)
    {
        Four<double> heights = quantity.Corners(block, cell);
        inside = 0;
        for (int corner = 0; corner <= block.Dimension; corner++)
        {
            heights[corner] = double.IsFinite(heights[corner]) ? heights[corner] - fieldLevel : 0;
            inside += heights[corner] > 0 ? 1 : 0;
        }

        return heights;
    }
}
