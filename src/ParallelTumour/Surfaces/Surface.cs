using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Surfaces;

/// <summary>
/// The boundary of the tumour: closed polygons in 2D, closed triangulated surfaces in 3D. Its points may move, its
/// facets never change. Every rank holds it whole and works on it alike, so nothing here is collective unless it says
/// so.
/// </summary>
internal sealed class Surface
{
    /// <param name="corners">
    /// The points of each facet, anticlockwise around the tumour in 2D and seen from outside in 3D.
    /// </param>
    public Surface(int dimension, Point[] points, int[] corners)
    {
        Dimension = dimension;
        Points = points;
        Corners = corners;
        Mass = new double[points.Length];
        Normals = new Point[points.Length];
        FacetNormals = new Point[FacetCount];
        PartOf = NumberParts();
        PartVolumes = new double[PartOf.DefaultIfEmpty(-1).Max() + 1];
        Refresh();
    }

    public int Dimension { get; }

    /// <summary>Call <see cref="Refresh"/> after changing them.</summary>
    public Point[] Points { get; }

    public int[] Corners { get; }

    public int FacetCount => Corners.Length / Dimension;

    /// <summary>Each point's share of the length or area.</summary>
    public double[] Mass { get; }

    /// <summary>Outward unit normals at the points. Moving a point across its normal keeps the volume.</summary>
    public Point[] Normals { get; }

    /// <summary>Outward, and as long as the facet is large.</summary>
    public Point[] FacetNormals { get; }

    /// <summary>The connected part that each point lies on.</summary>
    public int[] PartOf { get; }

    /// <summary>What each part encloses; negative for the wall of a hole.</summary>
    public double[] PartVolumes { get; }

    public double Volume { get; private set; }

    public double Area { get; private set; }

    /// <summary>Collective. The surface that rank 0 passes.</summary>
    public static Surface Broadcast(int dimension, Surface? surface) =>
        new(dimension, Team.Broadcast<Point>(surface?.Points), Team.Broadcast<int>(surface?.Corners));

    /// <summary>The surface of these facets, without the points that they do not use.</summary>
    public static Surface Of(int dimension, IReadOnlyList<Point> points, IEnumerable<int> corners)
    {
        int[] all = [.. corners];
        int[] used = [.. all.Distinct().Order()];
        return new(
            dimension,
            Array.ConvertAll(used, point => points[point]),
            Array.ConvertAll(all, point => Array.BinarySearch(used, point))
        );
    }

    public static Point NormalOf(in Simplex facet)
    {
        Point edge = facet.Corners[1] - facet.Corners[0];
        return facet.Count == 2 ? new Point(edge.Y, -edge.X) : 0.5 * edge.Cross(facet.Corners[2] - facet.Corners[0]);
    }

    public ReadOnlySpan<int> Facet(int facet) => Corners.AsSpan(facet * Dimension, Dimension);

    public Simplex Geometry(int facet) => new(Points, Facet(facet));

    public Surface OnlyParts(Func<int, bool> keep) =>
        Of(Dimension, Points, Corners.Where(point => keep(PartOf[point])));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Refresh()
    {
        Array.Clear(Mass);
        Array.Clear(Normals);
        Array.Clear(PartVolumes);
        double volume = 0;
        double area = 0;
        for (int facet = 0; facet < FacetNormals.Length; facet++)
        {
            ReadOnlySpan<int> corners = Facet(facet);
            Point normal = FacetNormals[facet] = NormalOf(Geometry(facet));
            double measure = normal.Length;
            double cone = Cone(facet);
            foreach (int point in corners)
            {
                Mass[point] += measure / Dimension;
                Normals[point] += normal;
            }

            PartVolumes[PartOf[corners[0]]] += cone;
            volume += cone;
            area += measure;
        }

        Volume = volume;
        Area = area;
        foreach (ref Point normal in Normals.AsSpan())
        {
            normal /= Math.Max(normal.Length, 1e-300);
        }
    }

    public Point Centroid()
    {
        Point moment = default;
        for (int facet = 0; facet < FacetCount; facet++)
        {
            moment += Cone(facet) * Dimension / (Dimension + 1) * (Geometry(facet).Centre - Points[0]);
        }

        return Points[0] + moment / Volume;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Shortest, double Mean, double Longest) EdgeLengths()
    {
        double shortest = double.MaxValue;
        double sum = 0;
        double longest = 0;
        for (int i = 0; i < Corners.Length; i++)
        {
            double length = (
                Points[Corners[i]] - Points[Corners[i % Dimension == 0 ? i + Dimension - 1 : i - 1]]
            ).Length;
            shortest = Math.Min(shortest, length);
            sum += length;
            longest = Math.Max(longest, length);
        }

        return (shortest, sum / Corners.Length, longest);
    }

    /// <summary>A point of a facet, lifted onto the parabolas that meet the corners' normals at right angles.</summary>
    /// <param name="weights">Its barycentric coordinates.</param>
    public Point Curved(int facet, Point weights)
    {
        ReadOnlySpan<int> corners = Facet(facet);
        Point sum = default;
        for (int i = 0; i < Dimension; i++)
        {
            sum += weights[i] * Points[corners[i]];
            for (int j = 0; j < Dimension; j++)
            {
                Point normal = Normals[corners[i]];
                sum -= weights[i] * weights[j] / 2 * normal.Dot(Points[corners[j]] - Points[corners[i]]) * normal;
            }
        }

        return sum;
    }

    /// <summary>
    /// Adds to each point's move a fraction of the way to the centre of its facets, along the surface.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddSmoothing(double fraction, Span<Point> moves)
    {
        for (int facet = 0; facet < FacetCount; facet++)
        {
            Point centre = Geometry(facet).Centre;
            double share = fraction * FacetNormals[facet].Length / Dimension;
            foreach (int point in Facet(facet))
            {
                Point way = centre - Points[point];
                moves[point] += share / Mass[point] * (way - way.Dot(Normals[point]) * Normals[point]);
            }
        }
    }

    /// <summary>Whether a point lies within the closed part, by the angle under which it sees the facets.</summary>
    public bool Encloses(int part, Point point)
    {
        double angle = 0;
        for (int facet = 0; facet < FacetCount; facet++)
        {
            ReadOnlySpan<int> corners = Facet(facet);
            if (PartOf[corners[0]] == part)
            {
                Point a = Points[corners[0]] - point;
                Point b = Points[corners[1]] - point;
                Point c = Points[corners[^1]] - point;
                angle +=
                    Dimension == 2
                        ? Math.Atan2(a.Cross(b).Z, a.Dot(b))
                        : Math.Atan2(
                            a.Cross(b).Dot(c),
                            a.Length * b.Length * c.Length
                                + a.Dot(b) * c.Length
                                + b.Dot(c) * a.Length
                                + c.Dot(a) * b.Length
                        );
            }
        }

        return Math.Abs(angle) > Math.PI;
    }

    /// <summary>False if sheets meet in a point of a curve, or in an edge of a surface.</summary>
    public bool IsManifold() =>
        Corners
            .Chunk(Dimension)
            .SelectMany(facet =>
                Dimension == 2
                    ? [(facet[0], 0)]
                    : new[] { (facet[0], facet[1]), (facet[1], facet[2]), (facet[2], facet[0]) }
            )
            .CountBy(side => side)
            .All(side => side.Value == 1);

    /// <summary>The signed volume between a facet and the first point.</summary>
    private double Cone(int facet) =>
        FacetNormals[facet].Dot(Points[Corners[facet * Dimension]] - Points[0]) / Dimension;

    private int[] NumberParts()
    {
        int[] partOf = DisjointSets.Leaders(
            Points.Length,
            Corners.Select((point, i) => (point, Corners[i - i % Dimension]))
        );
        for (int point = 0, parts = 0; point < partOf.Length; point++)
        {
            partOf[point] = partOf[point] == point ? parts++ : partOf[partOf[point]];
        }

        return partOf;
    }
}
