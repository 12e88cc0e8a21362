using ParallelTumour.Meshes;

namespace ParallelTumour.Surfaces;

/// <summary>
/// Covers a surface anew with even facets of a given edge length. On a curve, facet i then starts at point i.
/// </summary>
internal static class Resampling
{
    private const int FewestSegments = 8;

    /// <summary>Brings a point that has strayed a little, and has this normal, back onto the true surface.</summary>
    public delegate Point Projection(Point point, Point normal);

    /// <summary>The same shape, with the same volume in each part.</summary>
    public static Surface Of(Surface old, double size)
    {
        var index = new SurfaceIndex(old);
        Surface surface =
            old.Dimension == 2
                ? Curve(old, size)
                : Triangles(old, size, rounds: 5, (point, normal) =>
                    index.Nearest(point, size / 2, normal) is { } closest
                        ? old.Curved(closest.Facet, closest.Weights)
                        : point
                );

        // Facets cut the corners off a curved shape, and longer ones cut more. Over many remeshings that would add up.
        double[] areas = new double[surface.PartVolumes.Length];
        double[] wanted = [.. surface.PartVolumes];
        for (int point = 0; point < surface.Points.Length; point++)
        {
            int part = surface.PartOf[point];
            if (areas[part] == 0 && index.Nearest(surface.Points[point], size, surface.Normals[point]) is { } closest)
            {
                wanted[part] = old.PartVolumes[old.PartOf[old.Facet(closest.Facet)[0]]];
            }

            areas[part] += surface.Mass[point];
        }

        for (int round = 0; round < 5; round++)
        {
            foreach ((int point, int part) in surface.PartOf.Index())
            {
                surface.Points[point] +=
                    Math.Clamp((wanted[part] - surface.PartVolumes[part]) / areas[part], -size / 8, size / 8)
                    * surface.Normals[point];
            }

            surface.Refresh();
        }

        return surface;
    }

    /// <summary>A surface whose points lie where a projection puts them, from a rough one near it.</summary>
    public static Surface Onto(Surface rough, double size, Projection project)
    {
        if (rough.Dimension == 3)
        {
            return Triangles(rough, size, rounds: 10, project);
        }

        // The rough curve is too long, and more so where the shape has jumps, so it takes a few rounds to space the
        // points evenly.
        for (int round = 0; round < 3; round++)
        {
            rough = Project(Curve(rough, size), project);
        }

        return rough;
    }

    private static Surface Curve(Surface old, double size)
    {
        int[] facetFrom = new int[old.Points.Length];
        for (int facet = 0; facet < old.FacetCount; facet++)
        {
            facetFrom[old.Facet(facet)[0]] = facet;
        }

        List<Point> points = [];
        List<int> corners = [];
        foreach (var loop in Enumerable.Range(0, old.Points.Length).GroupBy(point => old.PartOf[point]))
        {
            // The start depends on the shape alone, not on the numbering. The slant breaks the ties of symmetric
            // shapes.
            int facet = facetFrom[loop.MinBy(point => old.Points[point].Dot(new Point(1, 1e-3)))];
            int first = points.Count;
            double length = loop.Sum(point => old.Mass[point]);
            double along = 0;
            int count = Math.Max(FewestSegments, (int)Math.Round(length / size));
            for (int i = 0; i < count; i++, along += length / count)
            {
                for (; along >= old.FacetNormals[facet].Length; facet = facetFrom[old.Facet(facet)[1]])
                {
                    along -= old.FacetNormals[facet].Length;
                }

                double fraction = along / old.FacetNormals[facet].Length;
                points.Add(old.Curved(facet, new Point(1 - fraction, fraction)));
                corners.AddRange([first + i, first + (i + 1) % count]);
            }
        }

        return new Surface(2, [.. points], [.. corners]);
    }

    /// <summary>
    /// Isotropic remeshing (Botsch and Kobbelt): split, collapse, flip, smooth and project, a few times over.
    /// </summary>
    private static Surface Triangles(Surface surface, double size, int rounds, Projection project)
    {
        for (int round = 0; round < rounds; round++)
        {
            var triangulation = new Triangulation(surface);
            triangulation.SplitLongerThan(4 * size / 3);
            triangulation.CollapseShorterThan(0.8 * size, longest: 4 * size / 3);
            triangulation.FlipTowardsSixNeighbours();
            surface = triangulation.ToSurface();
            for (int sweep = 0; sweep < (round + 1 < rounds ? 1 : 3); sweep++)
            {
                Point[] smoothed = [.. surface.Points];
                surface.AddSmoothing(1, smoothed);
                smoothed.CopyTo(surface.Points, 0);
                Project(surface, project);
            }
        }

        return surface;
    }

    private static Surface Project(Surface surface, Projection project)
    {
        for (int point = 0; point < surface.Points.Length; point++)
        {
            surface.Points[point] = project(surface.Points[point], surface.Normals[point]);
        }

        surface.Refresh();
        return surface;
    }
}
