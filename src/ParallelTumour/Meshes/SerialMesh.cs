namespace ParallelTumour.Meshes;

/// <summary>A whole mesh on one rank, as a file gives it, before it is dealt out.</summary>
/// <param name="Corners">The vertices of each cell.</param>
/// <param name="Patches">
/// For each corner of each cell, the patch of the facet opposite, or <see cref="Interior"/>.
/// </param>
internal sealed record SerialMesh(
    int Dimension,
    Point[] Points,
    int[] Corners,
    short[] Patches,
    int[] Regions,
    Labels Labels
)
{
    public const short Interior = -1;

    public int CellCount => Regions.Length;

    public ReadOnlySpan<int> Cell(int cell) => Corners.AsSpan(cell * (Dimension + 1), Dimension + 1);
}
