using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>This rank's block of a box, or of an organ within one. Not collective.</summary>
internal sealed class BoxBlock
{
    private readonly IBoxCells grid;
    private readonly Box box;
    private readonly long[] from = new long[3];
    private readonly long[] to;

    /// <summary>
    /// Cuts the ranks and the longest side together, until one rank is left. Where the ranks divide by three it cuts in
    /// three, so that 27 blocks meet face to face and have few neighbours.
    /// </summary>
    public BoxBlock(IBoxCells grid)
    {
        this.grid = grid;
        box = grid.Box;
        to = [box.CellsAlong(0), box.CellsAlong(1), box.CellsAlong(2)];
        List<long[]> sample = Team.Size > 1 ? grid.Sample() : [];
        for (int first = 0, ranks = Team.Size; ranks > 1; )
        {
            // The last axis wins a tie, which keeps the rows of vertices long.
            int axis = Enumerable.Range(0, box.Dimension).Reverse().MaxBy(axis => to[axis] - from[axis]);
            int[] shares = ranks % 3 == 0 ? [0, ranks / 3, 2 * ranks / 3, ranks] : [0, ranks / 2, ranks];
            int slab = Array.FindLastIndex(shares, share => first + share <= Team.Rank);
            long[] cuts = Cuts(axis, shares, sample);
            from[axis] = cuts[slab];
            to[axis] = cuts[slab + 1];
            first += shares[slab];
            ranks = shares[slab + 1] - shares[slab];

            sample.RemoveAll(cell => cell[axis] < from[axis] || cell[axis] >= to[axis]);
        }
    }

    /// <summary>The box cells of the block that the mesh has.</summary>
    public long CountCells()
    {
        long count = 0;
        Visit(_ => count++);
        return count;
    }

    /// <summary>The block's simplices.</summary>
    public Forest ToForest()
    {
        int dimension = box.Dimension;
        int[][] paths = box.Paths;
        var forest = new Forest(dimension, grid.Labels);
        forest.LeafList.Capacity = checked((int)(CountCells() * paths.Length));

        // Only the two planes of vertices around the present layer of cells are remembered, as their numbers plus 1.
        int width = checked((int)(to[0] - from[0] + 1));
        int[][] planes = [.. Enumerable.Range(0, 2).Select(_ => new int[checked(width * (to[1] - from[1] + 1))])];
        long[] heights = [-1, -1];
        long[] corner = new long[3];
        Visit(at =>
        {
            for (int index = 0; index < paths.Length; index++)
            {
                int[] path = paths[index];
                var leaf = new Leaf { Root = Number(at) * paths.Length + index, Path = 1 };
                at.CopyTo(corner, 0);
                leaf.Corners[0] = VertexAtCorner();
                for (int i = 0; i < dimension; i++)
                {
                    corner[path[i]]++;
                    leaf.Corners[i + 1] = VertexAtCorner();
                }

                // Only two facets lie in sides of the cell: the one after the path's first edge, and the one before its
                // last.
                leaf.RootPatches[..].Fill(SerialMesh.Interior);
                leaf.RootPatches[0] = PatchBeside(at, path[0], 1);
                leaf.RootPatches[dimension] = PatchBeside(at, path[^1], -1);
                forest.LeafList.Add(leaf);
            }
        });
        return forest;

        int VertexAtCorner()
        {
            long plane = corner[2] & 1;
            if (heights[plane] != corner[2])
            {
                Array.Clear(planes[plane]);
                heights[plane] = corner[2];
            }

            ref int known = ref planes[plane][corner[0] - from[0] + width * (corner[1] - from[1])];
            if (known == 0)
            {
                known = 1 + forest.AddVertex(VertexAt(corner));
            }

            return known - 1;
        }
    }

    /// <summary>The planes that cut the block in proportion to the shares: by its sample, or else evenly.</summary>
    private long[] Cuts(int axis, int[] shares, List<long[]> sample)
    {
        long[] sorted = [.. sample.Select(cell => cell[axis]).Order()];
        long Cut(int share) =>
            sorted.Length > 0
                ? sorted[sorted.LongLength * share / shares[^1]]
                : from[axis] + (to[axis] - from[axis]) * share / shares[^1];
        return [from[axis], .. shares[1..^1].Select(Cut), to[axis]];
    }

    private void Visit(Action<long[]> visit)
    {
        long[] at = new long[3];
        for (at[2] = from[2]; at[2] < to[2]; at[2]++)
        {
            for (at[1] = from[1]; at[1] < to[1]; at[1]++)
            {
                for (at[0] = from[0]; at[0] < to[0]; at[0]++)
                {
                    if (grid.Has(at[0], at[1], at[2]))
                    {
                        visit(at);
                    }
                }
            }
        }
    }

    /// <summary>Of a vertex of the box, and of the cell whose lowest corner it is.</summary>
    private long Number(long[] at) => at[0] + (box.CellsAlong(0) + 1) * (at[1] + (box.CellsAlong(1) + 1) * at[2]);

    private Vertex VertexAt(long[] at)
    {
        bool onBorder = false;
        for (int axis = 0; axis < box.Dimension; axis++)
        {
            onBorder |= at[axis] == from[axis] || at[axis] == to[axis];
        }

        var position = new Point(box.Coordinate(0, at[0]), box.Coordinate(1, at[1]), box.Coordinate(2, at[2]));
        return new Vertex(VertexKey.OfBase(Number(at)), position, onBorder);
    }

    private short PatchBeside(long[] cell, int axis, int step)
    {
        Span<long> other = [cell[0], cell[1], cell[2]];
        other[axis] += step;
        bool hasNeighbour = other[axis] >= 0 && other[axis] < box.Cells[axis] && grid.Has(other[0], other[1], other[2]);
        return hasNeighbour ? SerialMesh.Interior : grid.PatchOf(2 * axis + (step > 0 ? 1 : 0));
    }
}
