using System.Text.Json;
using ParallelTumour.Forests.Partitioning;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>Makes the partitioned forest of a base mesh. Every call is collective.</summary>
internal static class BaseForests
{
    /// <summary>Each rank makes one block of the box or organ, so none ever holds it whole.</summary>
    public static Forest Of(IBoxCells grid)
    {
        Forest forest = new BoxBlock(grid).ToForest();
        Partitioner.Rebalance(forest);
        return forest;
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
}
