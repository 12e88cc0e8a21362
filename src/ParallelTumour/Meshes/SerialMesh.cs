namespace ParallelTumour.Meshes;

/// <summary>A whole mesh on one rank, as a file gives it, before it is dealt out.</summary>
/// <param name="Corners">The vertices of each cell.</param>
/// <param name="Patches">
/// For each corner of each cell, the patch of the facet opposite, or <see cref="Interior"/>. Of the two cells at a
/// facet of an inner patch, only one has it.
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

    /// <summary>The groups of facets of which some are no facet of any cell.</summary>
    public UnusableGroup[] Loose { get; init; } = [];

    public int CellCount => Corners.Length / (Dimension + 1);

    public ReadOnlySpan<int> Cell(int cell) => Corners.AsSpan(cell * (Dimension + 1), Dimension + 1);

    /// <summary>The facet opposite an entry of <see cref="Corners"/>.</summary>
    public Simplex Facet(int slot) => new Simplex(Points, Cell(slot / (Dimension + 1))).Facet(slot % (Dimension + 1));

    /// <summary>The same mesh, whose inner facets lie in a patch only where they lie in a wanted group.</summary>
    public SerialMesh KeepingInner(Func<Group, bool> isWanted)
    {
        bool[] isKept = [.. Labels.Patches.Select((groups, patch) => !Labels.IsInner(patch) || groups.Any(isWanted))];
        return this with
        {
            Patches = Array.ConvertAll(Patches, patch => patch != Interior && isKept[patch] ? patch : Interior),
        };
    }

    /// <summary>
    /// The same mesh as the section of a body. Its facets at x = 0 lie within that, and are no boundary.
    /// </summary>
    /// <param name="tolerance">How far from 0 round-off may have moved an x.</param>
    public SerialMesh Turned(Symmetry symmetry, double tolerance)
    {
        SerialMesh turned = this with
        {
            Points = Array.ConvertAll(Points, point => point.X <= tolerance ? point with { X = 0 } : point),
            Patches = [.. Patches],
        };
        var emptied = new HashSet<int>();
        for (int slot = 0; slot < Patches.Length; slot++)
        {
            if (Patches[slot] != Interior && turned.Facet(slot).Centre.X == 0)
            {
                emptied.Add(Patches[slot]);
                turned.Patches[slot] = Interior;
            }
        }

        emptied.RemoveWhere(patch => turned.Patches.Contains((short)patch));
        return turned with { Labels = Labels.Turned(symmetry, emptied) };
    }
}
