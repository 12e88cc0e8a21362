using ParallelTumour.Forests;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Elements;

/// <summary>Polynomials of one degree on each cell. A field holds the values at the nodes, cell after cell.</summary>
internal sealed class DiscontinuousSpace(Faces faces, int degree)
{
    public Faces Faces => faces;

    public LagrangeBasis Basis { get; } = new(faces.Dimension, degree);

    /// <summary>
    /// The nodes of all faces of one cell, face after face: a node at a corner counts once for each face.
    /// </summary>
    public int TracesPerCell => faces.PerCell * Basis.OnFace[0].Length;

    /// <summary>Collective. The nodes of the continuous space, as connected components of this one's.</summary>
    public ConnectedComponents ContinuousNodes() => Join(Basis.Count, (_, node) => node);

    /// <summary>
    /// Collective. The nodes of the polynomials on faces, as connected components of the cells' traces.
    /// </summary>
    public ConnectedComponents FaceNodes() =>
        Join(TracesPerCell, (face, node) => face * Basis.OnFace[face].Length + Array.IndexOf(Basis.OnFace[face], node));

    /// <param name="item">The place, within a cell's items, of a node as seen from a face.</param>
    private ConnectedComponents Join(int width, Func<int, int, int> item)
    {
        Halo items = faces.Cells.Widen(width);
        return new ConnectedComponents(
            items,
            faces
                .Inner()
                .SelectMany(
                    side => Basis.OnFace[side.Face],
                    (side, node) =>
                        (
                            side.Cell * width + item(side.Face, node),
                            side.Link.Cell * width + item(side.Link.Corners[side.Face], Basis.Across(node, side.Link))
                        )
                )
        );
    }
}
