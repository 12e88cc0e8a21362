using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Meshes;

/// <summary>What lies beyond one face of a cell. Face i is the one opposite corner i.</summary>
internal struct Link
{
    /// <summary>The neighbour, owned or a ghost; negative on the boundary.</summary>
    public int Cell;

    /// <summary>The part of the boundary, if there is no neighbour.</summary>
    public short Patch;

    /// <summary>
    /// The neighbour's number for each corner of the face. At the opposite corner, its number for the face.
    /// </summary>
    public Four<byte> Corners;

    public readonly bool IsBoundary => Cell < 0;

    /// <summary>The neighbour's barycentric coordinates of a point on the face.</summary>
    public readonly Four<double> Across(in Four<double> at, int corners)
    {
        Four<double> beyond = default;
        for (int i = 0; i < corners; i++)
        {
            beyond[Corners[i]] = at[i];
        }

        return beyond;
    }
}

/// <summary>
/// The owned cells of a mesh with their neighbours across faces, as discontinuous and mixed elements need them. Its
/// ghost cells are the neighbours that other ranks own, and are not those of the <see cref="Meshes.Mesh"/>. Disposing
/// is collective.
/// </summary>
internal sealed class Faces(Mesh mesh, Link[] links, Simplex[] ghosts, Halo cells)
{
    public Mesh Mesh => mesh;

    public int Dimension => mesh.Dimension;

    /// <summary>The faces, and the corners, of one cell.</summary>
    public int PerCell { get; } = mesh.Dimension + 1;

    /// <summary>The global numbers of the owned and ghost cells, and the exchange of their values.</summary>
    public Halo Cells => cells;

    /// <summary>What lies beyond a face of an owned cell.</summary>
    public ref readonly Link this[int cell, int face] => ref links[cell * PerCell + face];

    /// <summary>Across a periodic side, a neighbour has the right shape but lies elsewhere.</summary>
    public Simplex Geometry(int cell) => cell < cells.Owned ? mesh.Geometry(cell) : ghosts[cell - cells.Owned];

    /// <summary>Every face of every owned cell, so an inner face comes once from each side.</summary>
    public IEnumerable<(int Cell, int Face, Link Link)> All() =>
        links.Select((link, slot) => (slot / PerCell, slot % PerCell, link));

    /// <summary>Those that have a neighbour.</summary>
    public IEnumerable<(int Cell, int Face, Link Link)> Inner() => All().Where(side => !side.Link.IsBoundary);
}
