using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Surfaces;

/// <summary>The point of a surface that is nearest to some other.</summary>
/// <param name="Weights">Its barycentric coordinates in the facet.</param>
internal readonly record struct ClosestPoint(int Facet, Point Weights, double Distance);

/// <summary>Finds the facets near a point, by sorting their centres into a grid of bins.</summary>
internal sealed class SurfaceIndex
{
    private const int BinsPerFacet = 16;

    private readonly Surface surface;
    private readonly Point[] centres;
    private readonly int[] starts;
    private readonly int[] facets;
    private readonly List<int> found = [];
    private Point origin;
    private (int X, int Y, int Z) counts;
    private double width;
    private double radius;

    public SurfaceIndex(Surface surface)
    {
        this.surface = surface;
        centres = new Point[surface.FacetCount];
        facets = new int[surface.FacetCount];
        starts = new int[BinsPerFacet * surface.FacetCount + 2];
        Refresh();
    }

    /// <summary>Follows the surface's points to where they have moved.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Refresh()
    {
        Point lower = surface.Points[0];
        Point upper = surface.Points[0];
        radius = 0;
        for (int facet = 0; facet < centres.Length; facet++)
        {
            Point centre = centres[facet] = surface.Geometry(facet).Centre;
            lower = Point.Min(lower, centre);
            upper = Point.Max(upper, centre);
            foreach (int point in surface.Facet(facet))
            {
                radius = Math.Max(radius, (surface.Points[point] - centre).Length);
            }
        }

        Point extent = upper - lower;
        for (
            width = 2 * radius;
            (extent.X / width + 1) * (extent.Y / width + 1) * (extent.Z / width + 1) > starts.Length - 2;

        )
        {
            width *= 1.25;
        }

        origin = lower;
        counts = ((int)(extent.X / width) + 1, (int)(extent.Y / width) + 1, (int)(extent.Z / width) + 1);
        Array.Clear(starts);
        foreach (Point centre in centres)
        {
            starts[Number(Bin(centre)) + 2]++;
        }

        for (int bin = 2; bin < starts.Length; bin++)
        {
            starts[bin] += starts[bin - 1];
        }

        for (int facet = 0; facet < centres.Length; facet++)
        {
            facets[starts[Number(Bin(centres[facet])) + 1]++] = facet;
        }
    }

    /// <summary>The nearest point within reach, or null.</summary>
    /// <param name="facing">A unit vector, if only facets are wanted whose normals lie within 60° of it.</param>
    /// <param name="except">A point whose own facets do not count.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ClosestPoint? Nearest(Point point, double reach, Point? facing = null, int except = -1)
    {
        ClosestPoint? nearest = null;
        foreach (int facet in Within(point - new Point(reach, reach, reach), point + new Point(reach, reach, reach)))
        {
            Point arm = centres[facet] - point;
            Point normal = surface.FacetNormals[facet];
            if (
                arm.Dot(arm) < (reach + radius) * (reach + radius)
                && (facing is not { } way || 2 * way.Dot(normal) > normal.Length)
                && !surface.Facet(facet).Contains(except)
                && ClosestOn(facet, point) is var closest
                && closest.Distance < reach
            )
            {
                nearest = closest;
                reach = closest.Distance;
            }
        }

        return nearest;
    }

    /// <summary>
    /// The narrowest gap or neck, up to a limit: the least distance from a point to a facet that faces the other way.
    /// </summary>
    public (double Width, Point Where) Clearance(double limit)
    {
        Point where = default;
        for (int point = 0; point < surface.Points.Length; point++)
        {
            if (Nearest(surface.Points[point], limit, -surface.Normals[point], except: point) is { } closest)
            {
                limit = closest.Distance;
                where = surface.Points[point];
            }
        }

        return (limit, where);
    }

    /// <summary>In 2D, whether a point is inside: a ray from it crosses the curve an odd number of times.</summary>
    public bool Contains(Point point)
    {
        bool inside = false;
        foreach (int facet in Within(point, point with { X = double.MaxValue }))
        {
            Point a = surface.Points[surface.Corners[2 * facet]];
            Point b = surface.Points[surface.Corners[2 * facet + 1]];
            inside ^= a.Y > point.Y != b.Y > point.Y && point.X < a.X + (point.Y - a.Y) / (b.Y - a.Y) * (b.X - a.X);
        }

        return inside;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public ClosestPoint ClosestOn(int facet, Point point)
    {
        ReadOnlySpan<int> corners = surface.Facet(facet);
        Point a = surface.Points[corners[0]];
        Point b = surface.Points[corners[1]];
        if (corners.Length == 2)
        {
            (double along, double distance) = OnSegment(a, b, point);
            return new(facet, new(1 - along, along), distance);
        }

        Point c = surface.Points[corners[2]];
        Point normal = (b - a).Cross(c - a);
        double second = (point - a).Cross(c - a).Dot(normal) / normal.Dot(normal);
        double third = (b - a).Cross(point - a).Dot(normal) / normal.Dot(normal);
        if (second >= 0 && third >= 0 && second + third <= 1)
        {
            return new(facet, new(1 - second - third, second, third), Math.Abs(normal.Dot(point - a)) / normal.Length);
        }

        var ab = OnSegment(a, b, point);
        var bc = OnSegment(b, c, point);
        var ca = OnSegment(c, a, point);
        return ab.Distance <= Math.Min(bc.Distance, ca.Distance)
                ? new(facet, new(1 - ab.Along, ab.Along, 0), ab.Distance)
            : bc.Distance <= ca.Distance ? new(facet, new(0, 1 - bc.Along, bc.Along), bc.Distance)
            : new(facet, new(ca.Along, 0, 1 - ca.Along), ca.Distance);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static (double Along, double Distance) OnSegment(Point a, Point b, Point point)
    {
        Point edge = b - a;
        Point arm = point - a;
        double along = double.ClampNative(arm.Dot(edge) / edge.Dot(edge), 0, 1);
        return (along, (along * edge - arm).Length);
    }

    /// <summary>Every facet that meets a box, among others. Valid until the next call.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<int> Within(Point lower, Point upper)
    {
        var from = Bin(lower - new Point(radius, radius, radius));
        var to = Bin(upper + new Point(radius, radius, radius));
        found.Clear();
        for (int z = from.Z; z <= to.Z; z++)
        {
            for (int y = from.Y; y <= to.Y; y++)
            {
                found.AddRange(facets.AsSpan(starts[Number((from.X, y, z))]..starts[Number((to.X, y, z)) + 1]));
            }
        }

        return CollectionsMarshal.AsSpan(found);
    }

    private (int X, int Y, int Z) Bin(Point point) =>
        (
            (int)Math.Clamp((point.X - origin.X) / width, 0, counts.X - 1),
            (int)Math.Clamp((point.Y - origin.Y) / width, 0, counts.Y - 1),
            (int)Math.Clamp((point.Z - origin.Z) / width, 0, counts.Z - 1)
        );

    private int Number((int X, int Y, int Z) bin) => bin.X + counts.X * (bin.Y + counts.Y * bin.Z);
}
