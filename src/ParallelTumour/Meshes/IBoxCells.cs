namespace ParallelTumour.Meshes;

/// <summary>Some or all of the cells of a box: a base mesh of which each rank can make its own part.</summary>
internal interface IBoxCells
{
    Box Box { get; }

    Labels Labels { get; }

    /// <summary>Whether the mesh has a cell of the box. Indices beyond the dimension are 0.</summary>
    bool Has(long i, long j, long k);

    /// <summary>
    /// The patch of a cell's side that has no neighbour. Side 2a is the lower of axis a, and 2a + 1 the upper.
    /// </summary>
    short PatchOf(int side);

    /// <summary>
    /// The indices of some cells, spread evenly over the mesh and the same on every rank. None if it fills the box.
    /// </summary>
    List<long[]> Sample();
}
