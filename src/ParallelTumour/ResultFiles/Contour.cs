using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.ResultFiles;

/// <summary>
/// This rank's part of the surface on which a field passes a level: triangles in 3D, segments in 2D, points in 1D. It
/// has one point on each edge that it crosses, which the owner of the edge's inner end holds.
/// </summary>
internal sealed class Contour
{
    private readonly Mesh mesh;
    private readonly double[] heights;
    private readonly OrderedDictionary<(int Inner, long Outer), int> ownEdges = [];

    private Contour(Mesh mesh, double[] heights)
    {
        this.mesh = mesh;
        this.heights = heights;
    }

    /// <summary>Collective. The tumour's edge, with the fields that live on vertices.</summary>
    public static SurfacePart OfTumour(Snapshot snapshot, TumourFraction tumour)
    {
        Mesh mesh = snapshot.Mesh;
        OutputField field = snapshot.Fields.First(field => field.Name == tumour.Field);
        double[] values = field.OnCells ? AverageAtVertices(mesh, field) : WithGhosts(mesh, field, component: 0);

        // A volume fraction on the cells has no edge, so half its peak stands for one.
        double level = field.OnCells
            ? Team.Max(field.Values.Take(mesh.OwnedCells).DefaultIfEmpty().Max()) / 2
            : tumour.Inverse(tumour.Threshold);
        int sign = tumour.Tumour < tumour.Healthy ? -1 : 1;
        return new Contour(mesh, Array.ConvertAll(values, value => sign * (value - level))).Cut(
            snapshot.Fields.Where(one => !one.OnCells && one != field)
        );
    }

    private static double[] WithGhosts(Mesh mesh, OutputField field, int component)
    {
        double[] values = new double[mesh.VertexCount];
        for (int vertex = 0; vertex < mesh.OwnedVertices; vertex++)
        {
            values[vertex] = field.Values[vertex * field.Components + component];
        }

        mesh.Halo.Update(values);
        return values;
    }

    private static double[] AverageAtVertices(Mesh mesh, OutputField field)
    {
        double[] sums = new double[mesh.VertexCount];
        double[] weights = new double[mesh.VertexCount];
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            double measure = mesh.Geometry(cell).Measure;
            foreach (int vertex in mesh.Cell(cell))
            {
                sums[vertex] += measure * field.Values[cell];
                weights[vertex] += measure;
            }
        }

        mesh.Halo.Accumulate(sums);
        mesh.Halo.Accumulate(weights);
        return WithGhosts(mesh, new(field.Name, [.. sums.Zip(weights, (sum, weight) => sum / weight)]), component: 0);
    }

    private SurfacePart Cut(IEnumerable<OutputField> fields)
    {
        List<(int Inner, int Outer)> corners = [];
        Span<(int Inner, int Outer)> room = stackalloc (int, int)[4];
        for (int cell = 0; cell < mesh.CellCount; cell++)
        {
            Span<(int Inner, int Outer)> edges = CrossedEdges(cell, room);
            foreach ((int inner, int outer) in edges)
            {
                if (inner < mesh.OwnedVertices)
                {
                    ownEdges.TryAdd((inner, mesh.Halo.Global(outer)), outer);
                }
            }

            for (int first = 0; cell < mesh.OwnedCells && first + mesh.Dimension <= edges.Length; first++)
            {
                corners.AddRange(FacingOut(edges.Slice(first, mesh.Dimension)));
            }
        }

        Point[] points =
        [
            .. ownEdges.Select(edge => Between(edge.Key.Inner, edge.Value, Share(edge.Key.Inner, edge.Value))),
        ];
        return new SurfacePart(points, Number(corners), mesh.Dimension, [.. fields.Select(Interpolate)]);
    }

    private Span<(int Inner, int Outer)> CrossedEdges(int cell, Span<(int Inner, int Outer)> room)
    {
        ReadOnlySpan<int> vertices = mesh.Cell(cell);
        Four<double> atCorners = default;
        for (int corner = 0; corner < vertices.Length; corner++)
        {
            atCorners[corner] = heights[vertices[corner]];
        }

        Span<(int Inner, int Outer)> edges = room[..LevelCut.CrossedEdges(atCorners[..vertices.Length], room)];
        foreach (ref (int Inner, int Outer) edge in edges)
        {
            edge = (vertices[edge.Inner], vertices[edge.Outer]);
        }

        return edges;
    }

    /// <summary>The edges' midpoints tell the orientation, also of a facet that has shrunk to a vertex.</summary>
    private (int Inner, int Outer)[] FacingOut(ReadOnlySpan<(int Inner, int Outer)> edges)
    {
        (int Inner, int Outer)[] facet = [.. edges];
        Point[] middles = Array.ConvertAll(facet, edge => Between(edge.Inner, edge.Outer, 0.5));
        Point outward = mesh.Points[facet[0].Outer] - middles[0];
        Point normal = middles switch
        {
            [var a, var b, var c] => (b - a).Cross(c - a),
            [var a, var b] => (b - a).Cross(new Point(0, 0, 1)),
            _ => outward,
        };
        if (normal.Dot(outward) < 0)
        {
            Array.Reverse(facet);
        }

        return facet;
    }

    /// <summary>Collective. The global numbers of the points on these edges.</summary>
    private long[] Number(List<(int Inner, int Outer)> edges)
    {
        int[] order = [.. Enumerable.Range(0, edges.Count).OrderBy(i => mesh.Halo.AddressOf(edges[i].Inner).Rank)];
        var questions = new Outbox<(int Inner, long Outer)>();
        foreach (int i in order)
        {
            Address owner = mesh.Halo.AddressOf(edges[i].Inner);
            questions.Add(owner.Rank, (owner.Index, mesh.Halo.Global(edges[i].Outer)));
        }

        long first = Team.Offset(ownEdges.Count);
        Inbox<(int Inner, long Outer)> asked = questions.Send();
        long[] numbers = asked.Answer<long>(Array.ConvertAll(asked.Items, edge => first + ownEdges.IndexOf(edge)));
        Array.Sort(order, numbers);
        return numbers;
    }

    /// <summary>Collective.</summary>
    private OutputField Interpolate(OutputField field)
    {
        double[][] parts = [.. Enumerable.Range(0, field.Components).Select(part => WithGhosts(mesh, field, part))];
        return field with
        {
            Values =
            [
                .. from edge in ownEdges
                from values in parts
                select double.Lerp(values[edge.Key.Inner], values[edge.Value], Share(edge.Key.Inner, edge.Value)),
            ],
        };
    }

    private double Share(int inner, int outer) => heights[inner] / (heights[inner] - heights[outer]);

    private Point Between(int inner, int outer, double share) =>
        mesh.Points[inner] + share * (mesh.Points[outer] - mesh.Points[inner]);
}
