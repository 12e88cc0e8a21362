using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;

namespace ParallelTumour.Meshes;

/// <summary>
/// A facet on the boundary of the domain, or in an inner group on which the case sets a condition. One of its two
/// cells then stands for it.
/// </summary>
/// <param name="Opposite">The corner of the cell that is not on the facet.</param>
/// <param name="Patch">The part of the boundary that it belongs to.</param>
public readonly record struct Facet(int Cell, int Opposite, int Patch);

/// <summary>
/// This rank's view of a conforming simplex mesh. Owned cells and vertices come first, then ghosts. Every cell around
/// an owned vertex is here, so a rank assembles its own rows without messages.
/// </summary>
public sealed class Mesh
{
    internal Mesh() { }

    public int Dimension { get; internal init; }

    public int OwnedVertices => Halo.Owned;

    /// <summary>Owned and ghost vertices.</summary>
    public int VertexCount => Points.Length;

    public int OwnedCells { get; internal init; }

    /// <summary>Owned and ghost cells.</summary>
    public int CellCount => Corners.Length / (Dimension + 1);

    /// <summary>The boundary facets of owned and ghost cells.</summary>
    public IReadOnlyList<Facet> Boundary { get; internal init; } = [];

    /// <summary>The cells of all ranks.</summary>
    internal long TotalCells { get; init; }

    internal Point[] Points { get; init; } = [];

    /// <summary>The vertices of each cell, in no particular orientation.</summary>
    internal int[] Corners { get; init; } = [];

    /// <summary>The region of each cell, an index into <see cref="Labels"/>.</summary>
    internal int[] Regions { get; init; } = [];

    internal Labels Labels { get; init; } = null!;

    internal Symmetry Symmetry => Labels.Symmetry;

    /// <summary>The dimension of the body that the mesh stands for, and so of its masses.</summary>
    internal int BodyDimension => Symmetry == Symmetry.None ? Dimension : 3;

    /// <summary>
    /// The global numbers of the vertices, and the exchange of their values.
    /// </summary>
    internal Halo Halo { get; init; } = null!;

    /// <summary>
    /// Whether operators need a weight on every edge, because the vertices will move or the cells be cut.
    /// </summary>
    internal bool NeedsAllEdges { get; set; }

    public Point Position(int vertex) => Points[vertex];

    public ReadOnlySpan<int> Cell(int cell) => Corners.AsSpan(cell * (Dimension + 1), Dimension + 1);

    /// <summary>
    /// A cell's length, area or volume. Under mesh.symmetry, the volume of the body that it stands for.
    /// </summary>
    public double Measure(int cell) => Symmetry.Measure(Geometry(cell));

    /// <summary>
    /// The gradient, within a cell, of the linear function that is 1 at one corner and 0 at the others.
    /// </summary>
    public Point Gradient(int cell, int corner) => Geometry(cell).Gradients()[corner];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    internal Simplex Geometry(int cell) => new(Points, Cell(cell));

    /// <summary>Another object on the same arrays, which tells the output that the vertices have moved.</summary>
    internal Mesh AsMoved() => (Mesh)MemberwiseClone();
}
