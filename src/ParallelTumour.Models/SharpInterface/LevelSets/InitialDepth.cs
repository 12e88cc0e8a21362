using ParallelTumour.Cases;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>
/// The distance from the outline of initial.tumour, at the vertices of the cells that it cuts. Only the shape's sign is
/// used, so it need not be a distance, or continuous.
/// </summary>
internal sealed class InitialDepth(Shape shape, MeshEdges edges)
{
    private const int Halvings = 18;
    private const int Turns = 3;

    // The angle between the rays that find the outline's normal.
    private const double Spread = 0.05;

    /// <summary>Collective. Other vertices get the right sign.</summary>
    public void Fill(double[] depth)
    {
        Mesh mesh = edges.Mesh;
        Together.Try(() =>
        {
            for (int vertex = 0; vertex < mesh.VertexCount; vertex++)
            {
                depth[vertex] = shape.At(mesh.Points[vertex]) > 0 ? 1 : -1;
            }
        });

        // Unlike processors may not agree on a sign.
        edges.Graph.UpdateGhosts(depth);
        Together.Try(() =>
        {
            for (int vertex = 0; vertex < mesh.OwnedVertices; vertex++)
            {
                depth[vertex] *= Distance(vertex, depth);
            }
        });
        edges.Graph.UpdateGhosts(depth);
    }

    /// <summary>
    /// Collective. Flat facets cut the corners of a curved outline. This gives the front's vertices the mean gap
    /// between the two, by which the depth must rise to enclose the shape's own volume.
    /// </summary>
    public void MeasureGaps(Front front, double[] depth, Span<double> gaps)
    {
        double[] sums = edges.Graph.NewField();
        Together.Try(() =>
        {
            foreach ((int cell, _, double gain) in front.Filled)
            {
                if (gain > 0)
                {
                    AddGaps(cell, depth, sums);
                }
            }
        });
        foreach (int vertex in front.Vertices)
        {
            gaps[vertex] = sums[vertex] / front.Gain(vertex);
        }
    }

    private void AddGaps(int cell, double[] depth, double[] sums)
    {
        ReadOnlySpan<int> corners = edges.Mesh.Cell(cell);
        var cut = new CutCell(edges.Mesh, cell, depth);
        Four<Point> gradients = edges.Mesh.Geometry(cell).Gradients();
        Point inward = default;
        for (int i = 0; i < corners.Length; i++)
        {
            inward += depth[corners[i]] * gradients[i];
        }

        Point centre = new Simplex(cut.Points[..cut.Count]).Centre;
        Point outward = -edges.Size[corners[0]] / (2 * inward.Length) * inward;
        for (int i = 0; i < cut.Count; i++)
        {
            // These points integrate a quadratic exactly on a segment, a triangle and a parallelogram.
            Point place = centre + (cut.Count == 3 ? 0.5 : Math.Sqrt(1.0 / 3)) * (cut.Points[i] - centre);
            bool isInside = shape.At(place) > 0;
            double gap = Cast(place, isInside ? outward : -outward, isInside)?.Length ?? 0;
            double volume = (isInside ? gap : -gap) * cut.Shares[i];
            sums[corners[cut.Ends[i].Inner]] += (1 - cut.Along[i]) * volume;
            sums[corners[cut.Ends[i].Outer]] += cut.Along[i] * volume;
        }
    }

    /// <summary>Starts from the nearest crossing of an edge, and turns that ray towards the normal.</summary>
    private double Distance(int vertex, double[] depth)
    {
        Point origin = edges.Mesh.Points[vertex];
        bool isInside = depth[vertex] > 0;
        Point? nearest = null;
        foreach (Link link in edges.Around(vertex))
        {
            if (depth[link.To] > 0 != isInside)
            {
                Point hit = Bisect(origin, edges.Mesh.Points[link.To] - origin, isInside);
                nearest = nearest?.Length < hit.Length ? nearest : hit;
            }
        }

        for (int turn = 0; turn < Turns && nearest is { } ray && Turn(origin, ray, isInside) is { } shorter; turn++)
        {
            nearest = shorter;
        }

        return nearest?.Length ?? edges.Size[vertex];
    }

    /// <summary>A shorter ray to the outline, along its normal at the end of this one; or null.</summary>
    private Point? Turn(Point origin, Point ray, bool isInside)
    {
        bool isPlane = edges.Mesh.Dimension == 2;
        Point axis = isPlane || Math.Abs(ray.Z) < ray.Length / 2 ? new Point(0, 0, 1) : new Point(1);
        Point aside = ray.Cross(axis);
        Point? first = Tangent(aside);
        Point? second = isPlane ? axis : Tangent(ray.Cross(aside));
        if (first is null || second is null || first.Value.Cross(second.Value) is not { Length: > 0 } normal)
        {
            return null;
        }

        return Cast(origin, Math.CopySign(ray.Length / normal.Length, normal.Dot(ray)) * normal, isInside);

        Point? Tangent(Point towards) =>
            Cast(origin, 2 * (ray + Spread * ray.Length / towards.Length * towards), isInside) - ray;
    }

    private Point? Cast(Point origin, Point ray, bool isInside) =>
        shape.At(origin + ray) > 0 == isInside ? null : Bisect(origin, ray, isInside);

    /// <summary>The part of a ray that ends on the outline. Its far end must lie on the other side.</summary>
    private Point Bisect(Point origin, Point ray, bool isInside)
    {
        double near = 0;
        double far = 1;
        for (int halving = 0; halving < Halvings; halving++)
        {
            double middle = (near + far) / 2;
            (near, far) = shape.At(origin + middle * ray) > 0 == isInside ? (middle, far) : (near, middle);
        }

        return far * ray;
    }
}
