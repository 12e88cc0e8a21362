using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Surfaces;

/// <summary>The whole boundary of a partitioned mesh, and which of this rank's vertices are its points.</summary>
internal sealed class MeshBoundary
{
    private readonly int owned;

    /// <summary>
    /// Collective. Points and facets are sorted by position, so their order does not depend on the partition.
    /// </summary>
    public MeshBoundary(Mesh mesh)
    {
        int dimension = mesh.Dimension;
        Corner[] corners = Team.AllGather<Corner>([
            .. mesh.Boundary.Where(facet => facet.Cell < mesh.OwnedCells).SelectMany(facet => Outward(mesh, facet)),
        ]);
        Corner[] points =
        [
            .. corners
                .DistinctBy(corner => corner.Number)
                .OrderBy(corner => (corner.Position.X, corner.Position.Y, corner.Position.Z)),
        ];
        Dictionary<long, int> pointOf = points.Index().ToDictionary(point => point.Item.Number, point => point.Index);
        var facets = corners
            .Select(corner => pointOf[corner.Number])
            .Chunk(dimension)
            .OrderBy(facet => (facet[0], facet[1]));
        Surface = new Surface(
            dimension,
            Array.ConvertAll(points, point => point.Position),
            [.. facets.SelectMany(facet => facet)]
        );
        Links =
        [
            .. from vertex in Enumerable.Range(0, mesh.VertexCount)
            let point = pointOf.GetValueOrDefault(mesh.Halo.Global(vertex), -1)
            where point >= 0
            select (vertex, point),
        ];
        owned = Links.Count(link => link.Vertex < mesh.OwnedVertices);
    }

    public Surface Surface { get; }

    /// <summary>Of owned vertices, then ghosts.</summary>
    public (int Vertex, int Point)[] Links { get; }

    public ReadOnlySpan<(int Vertex, int Point)> OwnedLinks => Links.AsSpan(0, owned);

    /// <summary>Collective. Gives every point the vector that its vertex has on the rank that owns it.</summary>
    public void Gather(ReadOnlySpan<Point> atVertices, Span<Point> atPoints)
    {
        atPoints.Clear();
        foreach ((int vertex, int point) in OwnedLinks)
        {
            atPoints[point] = atVertices[vertex];
        }

        Team.Sum(MemoryMarshal.Cast<Point, double>(atPoints));
    }

    /// <summary>Ends a move of the surface's points, and takes the mesh's vertices along.</summary>
    public void Scatter(Mesh mesh)
    {
        Surface.Refresh();
        foreach ((int vertex, int point) in Links)
        {
            mesh.Points[vertex] = Surface.Points[point];
        }
    }

    private static IEnumerable<Corner> Outward(Mesh mesh, Facet facet)
    {
        List<int> vertices = [.. mesh.Cell(facet.Cell)];
        Point apex = mesh.Points[vertices[facet.Opposite]];
        vertices.RemoveAt(facet.Opposite);
        if (Surface.NormalOf(new Simplex(mesh.Points, [.. vertices])).Dot(apex - mesh.Points[vertices[0]]) > 0)
        {
            vertices.Reverse();
        }

        return vertices.Select(vertex => new Corner(mesh.Halo.Global(vertex), mesh.Points[vertex]));
    }

    private readonly record struct Corner(long Number, Point Position);
}
