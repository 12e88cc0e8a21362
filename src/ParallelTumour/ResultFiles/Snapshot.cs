using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.ResultFiles;

/// <param name="Values">By vertex or cell, then component. Only the owned ones are read.</param>
/// <param name="Components">1, or 3 for a vector.</param>
internal sealed record OutputField(string Name, double[] Values, bool OnCells = false, int Components = 1);

/// <summary>What ParaView gets to see at one time. A mesh is stored again only when it is another object.</summary>
internal sealed record Snapshot(Mesh Mesh, IReadOnlyList<OutputField> Fields, Outline? Boundary = null);

/// <summary>A curve or surface that every rank holds whole, with fields on it.</summary>
/// <param name="Corners">The points of each segment or triangle.</param>
internal sealed record Outline(Point[] Points, int[] Corners, int CornersPerCell, IReadOnlyList<OutputField> Fields);

/// <summary>This rank's part of a curve or surface, with fields on its points.</summary>
/// <param name="Corners">The points of each cell, which are numbered rank after rank.</param>
internal sealed record SurfacePart(
    Point[] Points,
    long[] Corners,
    int CornersPerCell,
    IReadOnlyList<OutputField> Fields
)
{
    /// <summary>All of it on rank 0.</summary>
    public static SurfacePart Of(Outline whole) =>
        Team.IsRoot
            ? new(whole.Points, [.. whole.Corners.Select(corner => (long)corner)], whole.CornersPerCell, whole.Fields)
            : new([], [], whole.CornersPerCell, [.. whole.Fields.Select(field => field with { Values = [] })]);
}
