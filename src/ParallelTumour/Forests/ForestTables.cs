using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Json;
using ParallelTumour.Forests.Partitioning;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;

namespace ParallelTumour.Forests;

/// <summary>A forest as tables that do not depend on the partition. Both ways are collective.</summary>
internal static class ForestTables
{
    // A row of "cells" is root, path, the four root patches packed into one word, region, then the rows of its
    // vertices.
    private const int CellHeader = 4;

    /// <summary>
    /// Adds the forest to a state, with the values at the owned vertices of each of <paramref name="fields"/>.
    /// </summary>
    public static void Save(SavedState state, Mesh mesh, Identities identities, IReadOnlyList<double[]> fields)
    {
        state.Add<long>("cells", mesh.OwnedCells, CellHeader + mesh.Dimension + 1, (cell, row) =>
        {
            Leaf leaf = identities.Leaf(cell);
            row[0] = leaf.Root;
            row[1] = (long)leaf.Path;
            row[2] = Unsafe.BitCast<Four<short>, long>(leaf.RootPatches);
            row[3] = leaf.Region;
            for (int i = 0; i <= mesh.Dimension; i++)
            {
                row[CellHeader + i] = mesh.Halo.Global(mesh.Cell(cell)[i]);
            }
        });
        state.Add<long>("vertex_keys", mesh.OwnedVertices, 2, (vertex, row) =>
        {
            VertexKey key = identities.Key(vertex);
            row[0] = (long)key.High;
            row[1] = (long)key.Low;
        });
        state.Add<double>("vertices", mesh.OwnedVertices, 3 + fields.Count, (vertex, row) =>
        {
            for (int i = 0; i < row.Length; i++)
            {
                row[i] = i < 3 ? mesh.Points[vertex][i] : fields[i - 3][vertex];
            }
        });
        state.AddShared<byte>("labels", Encoding.UTF8.GetBytes(JsonSerializer.Serialize(mesh.Labels)));
    }

    /// <summary>The saved forest, balanced over today's ranks, with the saved fields as its values.</summary>
    public static Forest Load(SavedState state)
    {
        int cellWidth = state.Width("cells");
        int vertexWidth = state.Width("vertices");
        var forest = new Forest(
            cellWidth - CellHeader - 1,
            JsonSerializer.Deserialize<Labels>(state.Shared<byte>("labels"))!,
            vertexWidth - 3
        );
        var wanted = new OrderedDictionary<long, int>();
        long[] cells = state.Rows<long>("cells");
        for (int start = 0; start < cells.Length; start += cellWidth)
        {
            ReadOnlySpan<long> row = cells.AsSpan(start, cellWidth);
            var leaf = new Leaf
            {
                Root = row[0],
                Path = (ulong)row[1],
                RootPatches = Unsafe.BitCast<long, Four<short>>(row[2]),
                Region = (int)row[3],
            };
            for (int i = 0; i <= forest.Dimension; i++)
            {
                wanted.TryAdd(row[CellHeader + i], wanted.Count);
                leaf.Corners[i] = wanted[row[CellHeader + i]];
            }

            forest.LeafList.Add(leaf);
        }

        long[] numbers = [.. wanted.Keys];
        long[] keys = state.Fetch<long>("vertex_keys", numbers);
        double[] vertices = state.Fetch<double>("vertices", numbers);
        for (int i = 0; i < numbers.Length; i++)
        {
            ReadOnlySpan<double> row = vertices.AsSpan(i * vertexWidth, vertexWidth);
            forest.AddVertex(
                new Vertex(new((ulong)keys[2 * i], (ulong)keys[2 * i + 1]), new(row[0], row[1], row[2]), Team.Size > 1),
                row[3..]
            );
        }

        Partitioner.Rebalance(forest);
        return forest;
    }
}
