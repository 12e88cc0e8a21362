using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// A surface of any size, in few enough triangles for a page. The corners within each cube of a grid become one point
/// (Rossignac and Borrel), and the cubes grow whenever there are too many.
/// </summary>
internal sealed class SurfaceSketch(WholeBody body)
{
    private const int MostTriangles = 12_000;
    private const int Bits = 21;
    private const long TopBits = (1L << (Bits - 1)) | (1L << (2 * Bits - 1));

    private readonly Extent extent = body.Extent;
    private double side = body.Extent.Size.Length / (1 << (Bits - 1));
    private Dictionary<long, (Point Sum, int Count)> clusters = [];
    private HashSet<(long, long, long)> triangles = [];

    /// <param name="outward">A direction out of the tumour, or zero if the corners' order tells.</param>
    public void Add(in Simplex facet, Point outward)
    {
        Point normal = (facet.Corners[1] - facet.Corners[0]).Cross(facet.Corners[2] - facet.Corners[0]);
        int second = normal.Dot(outward) < 0 ? 2 : 1;
        AddWithImages(facet.Corners[0], facet.Corners[second], facet.Corners[3 - second], body.Mirrors);
        while (triangles.Count > MostTriangles || clusters.Count > MostTriangles)
        {
            Coarsen();
        }
    }

    /// <summary>
    /// An element for the page's script: the box around the points, then three 16-bit places in it for each point, and
    /// three 16-bit points for each triangle.
    /// </summary>
    public Html ToHtml()
    {
        Point[] points = [.. clusters.Values.Select(cluster => cluster.Sum / cluster.Count)];
        Dictionary<long, ushort> numbers = clusters
            .Keys.Index()
            .ToDictionary(key => key.Item, key => (ushort)key.Index);
        Extent box = Extent.Of(points.DefaultIfEmpty(extent.Centre));
        ushort Place(Point point, int axis) =>
            (ushort)Math.Round(ushort.MaxValue * (point - box.Lower)[axis] / Math.Max(box.Size[axis], 1e-300));
        static string Words(IEnumerable<ushort> words) =>
            Convert.ToBase64String(MemoryMarshal.AsBytes<ushort>([.. words]));

        int[] axes = [0, 1, 2];
        string corners = string.Join(
            ' ',
            new[] { box.Lower, box.Upper }.SelectMany(_ => axes, (end, axis) => end[axis])
        );
        string places = Words(points.SelectMany(_ => axes, Place));
        string faces = Words(
            triangles.SelectMany(face => new[] { face.Item1, face.Item2, face.Item3 }, (_, key) => numbers[key])
        );
        return $"""<data value="{corners}" data-points="{places}" data-triangles="{faces}"></data>""";
    }

    private void AddWithImages(Point a, Point b, Point c, ReadOnlySpan<Simulation.Mirror> mirrors)
    {
        if (mirrors is not [var mirror, .. var others])
        {
            AddTriangle(Cluster(a), Cluster(b), Cluster(c));
            return;
        }

        // A mirror turns a triangle over.
        AddWithImages(a, b, c, others);
        AddWithImages(body.Image(a, mirror), body.Image(c, mirror), body.Image(b, mirror), others);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long Cluster(Point point)
    {
        Point at = (point - extent.Lower) / side;
        static long Index(double place) => (long)Math.Clamp(place, 0, (1 << Bits) - 1);
        long key = Index(at.X) | (Index(at.Y) << Bits) | (Index(at.Z) << (2 * Bits));
        Merge(key, point, 1);
        return key;
    }

    private void Merge(long key, Point sum, int count)
    {
        ref var cluster = ref CollectionsMarshal.GetValueRefOrAddDefault(clusters, key, out _);
        cluster = (cluster.Sum + sum, cluster.Count + count);
    }

    /// <summary>Turned to start at its least corner, so that it is kept once.</summary>
    private void AddTriangle(long a, long b, long c)
    {
        while (a > b || a > c)
        {
            (a, b, c) = (b, c, a);
        }

        if (a != b && b != c && c != a)
        {
            triangles.Add((a, b, c));
        }
    }

    private void Coarsen()
    {
        static long Halved(long key) => (key >> 1) & ~TopBits;
        var fineClusters = clusters;
        var fineTriangles = triangles;
        side *= 2;
        clusters = [];
        triangles = [];
        foreach ((long key, (Point sum, int count)) in fineClusters)
        {
            Merge(Halved(key), sum, count);
        }

        foreach ((long a, long b, long c) in fineTriangles)
        {
            AddTriangle(Halved(a), Halved(b), Halved(c));
        }
    }
}
