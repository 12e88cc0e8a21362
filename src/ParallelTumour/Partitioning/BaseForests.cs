using System.Text.Json;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Partitioning;

/// <summary>Makes the partitioned forest of a base mesh. Every call is collective.</summary>
internal static class BaseForests
{
    /// <summary>Each rank makes one block of the box, so none ever holds it whole.</summary>
    public static Forest Of(Box box)
    {
        int dimension = box.Dimension;
        long[] cells = [.. box.Cells, .. Enumerable.Repeat(0L, 3 - dimension)];
        (long[] from, long[] to) = BlockOfRank(cells);
        int[] stride = [1, (int)(to[0] - from[0] + 1), (int)((to[0] - from[0] + 1) * (to[1] - from[1] + 1))];
        int[][] paths = box.Paths;
        var forest = new Forest(dimension, box.Labels);
        forest.LeafList.Capacity = Enumerable
            .Range(0, dimension)
            .Aggregate(paths.Length, (count, axis) => checked(count * (int)(to[axis] - from[axis])));

        long[] at = new long[3];
        for (at[2] = from[2]; at[2] <= to[2]; at[2]++)
        {
            for (at[1] = from[1]; at[1] <= to[1]; at[1]++)
            {
                for (at[0] = from[0]; at[0] <= to[0]; at[0]++)
                {
                    AddVertexAndCells();
                }
            }
        }

        forest.Compact();
        Partitioner.Rebalance(forest);
        return forest;

        void AddVertexAndCells()
        {
            bool onBorder = false;
            bool startsCell = true;
            for (int axis = 0; axis < dimension; axis++)
            {
                onBorder |= at[axis] == from[axis] || at[axis] == to[axis];
                startsCell &= at[axis] < to[axis];
            }

            long number = at[0] + (cells[0] + 1) * (at[1] + (cells[1] + 1) * at[2]);
            var position = new Point(box.Coordinate(0, at[0]), box.Coordinate(1, at[1]), box.Coordinate(2, at[2]));
            int lowest = forest.AddVertex(new Vertex(VertexKey.OfBase(number), position, onBorder));
            for (int index = 0; startsCell && index < paths.Length; index++)
            {
                int[] path = paths[index];
                var leaf = new Leaf { Root = number * paths.Length + index, Path = 1 };
                leaf.Corners[0] = lowest;
                for (int i = 0; i < dimension; i++)
                {
                    leaf.Corners[i + 1] = leaf.Corners[i] + stride[path[i]];
                }

                // Only two facets lie in sides of the cell: the one after the path's first edge, and the one before its
                // last.
                leaf.RootPatches[..].Fill(SerialMesh.Interior);
                leaf.RootPatches[0] =
                    at[path[0]] + 1 == cells[path[0]] ? (short)(2 * path[0] + 1) : SerialMesh.Interior;
                leaf.RootPatches[dimension] = at[path[^1]] == 0 ? (short)(2 * path[^1]) : SerialMesh.Interior;
                forest.LeafList.Add(leaf);
            }
        }
    }

    /// <summary>Deals out a mesh that rank 0 holds; the other ranks pass null. Cell i becomes root i.</summary>
    public static Forest Of(SerialMesh? mesh)
    {
        var forest = new Forest(
            (int)Team.Max(mesh?.Dimension ?? 0),
            JsonSerializer.Deserialize<Labels>(Team.Broadcast(JsonSerializer.Serialize(mesh?.Labels)))!
        );
        if (mesh is not null)
        {
            Fill(forest, mesh);
        }

        Partitioner.Rebalance(forest);
        return forest;
    }

    private static void Fill(Forest forest, SerialMesh mesh)
    {
        for (int vertex = 0; vertex < mesh.Points.Length; vertex++)
        {
            forest.AddVertex(new Vertex(VertexKey.OfBase(vertex), mesh.Points[vertex], MayBeShared: false));
        }

        int count = mesh.Dimension + 1;
        int[] colours = Colour(mesh);
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            var leaf = new Leaf
            {
                Root = cell,
                Path = 1,
                Region = mesh.Regions[cell],
            };
            ReadOnlySpan<int> corners = mesh.Cell(cell);
            for (int i = 0; i < count; i++)
            {
                int place = 0;
                foreach (int other in corners)
                {
                    place += colours[other] < colours[corners[i]] ? 1 : 0;
                }

                leaf.Corners[place] = corners[i];
                leaf.RootPatches[place] = mesh.Patches[cell * count + i];
            }

            forest.LeafList.Add(leaf);
        }
    }

    /// <summary>
    /// Gives neighbouring vertices different colours. With corners in the order of their colours, two cells bisect
    /// their common facet alike, and few colours keep the refinement local (Diening, Gehring and Storn).
    /// </summary>
    private static int[] Colour(SerialMesh mesh)
    {
        var around = new Incidence(mesh.Points.Length, mesh.Corners, mesh.Dimension + 1);
        int[] colours = new int[mesh.Points.Length];
        int[] takenFor = new int[mesh.Points.Length + 2];
        for (int vertex = 0; vertex < colours.Length; vertex++)
        {
            takenFor[0] = vertex + 1;
            foreach (int cell in around[vertex])
            {
                foreach (int neighbour in mesh.Cell(cell))
                {
                    takenFor[colours[neighbour]] = vertex + 1;
                }
            }

            colours[vertex] = takenFor.AsSpan().IndexOfAnyExcept(vertex + 1);
        }

        return colours;
    }

    /// <summary>Halves the ranks and the longest side together, until one rank is left.</summary>
    private static (long[] From, long[] To) BlockOfRank(long[] cells)
    {
        long[] from = new long[3];
        long[] to = [.. cells];
        for (int first = 0, ranks = Team.Size; ranks > 1; )
        {
            // The last axis wins a tie, which keeps the rows of vertices long.
            int axis = Enumerable
                .Range(0, 3)
                .Where(axis => cells[axis] > 0)
                .Reverse()
                .MaxBy(axis => to[axis] - from[axis]);
            int half = ranks / 2;
            long cut = from[axis] + (to[axis] - from[axis]) * half / ranks;
            if (Team.Rank < first + half)
            {
                to[axis] = cut;
                ranks = half;
            }
            else
            {
                from[axis] = cut;
                first += half;
                ranks -= half;
            }
        }

        return (from, to);
    }
}
