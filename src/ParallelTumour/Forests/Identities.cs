using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>
/// What names a mesh's owned cells and vertices on every rank alike, by their numbers in the mesh. With the mesh, it is
/// all that a checkpoint needs of a forest.
/// </summary>
/// <param name="Leaf">Its corners are not to be used.</param>
internal sealed record Identities(Func<int, Leaf> Leaf, Func<int, VertexKey> Key)
{
    /// <summary>Valid until the forest changes.</summary>
    public static Identities Of(Forest forest, GhostLayer layer)
    {
        int[] inForest = new int[layer.Mesh.VertexCount];
        foreach ((int index, int vertex) in layer.VertexOf.Index())
        {
            inForest[vertex] = index;
        }

        return new(cell => forest.Leaves[cell], vertex => forest.Vertices[inForest[vertex]].Key);
    }

    /// <summary>
    /// A copy that outlives the forest, in a fifth of its memory. No cell may have been bisected: the mesh then has all
    /// of a leaf but its root.
    /// </summary>
    public Identities CopyFor(Mesh mesh)
    {
        long[] roots = [.. Enumerable.Range(0, mesh.OwnedCells).Select(cell => Leaf(cell).Root)];
        VertexKey[] keys = [.. Enumerable.Range(0, mesh.OwnedVertices).Select(Key)];
        Dictionary<int, Four<short>> onBoundary = mesh
            .Boundary.Select(facet => facet.Cell)
            .Where(cell => cell < mesh.OwnedCells)
            .Distinct()
            .ToDictionary(cell => cell, cell => Leaf(cell).RootPatches);
        return From(mesh, roots, keys, onBoundary);
    }

    // Static, so that the result does not hold on to the original.
    private static Identities From(Mesh mesh, long[] roots, VertexKey[] keys, Dictionary<int, Four<short>> onBoundary)
    {
        Four<short> interior = default;
        interior[..].Fill(SerialMesh.Interior);
        return new(
            cell => new Leaf
            {
                Root = roots[cell],
                Path = 1,
                RootPatches = onBoundary.GetValueOrDefault(cell, interior),
                Region = mesh.Regions[cell],
            },
            vertex => keys[vertex]
        );
    }
}
