using ParallelTumour.Meshes;

namespace ParallelTumour.Surfaces;

/// <summary>
/// A closed surface whose edges can be split, collapsed and flipped. None of that changes its topology.
/// </summary>
internal sealed class Triangulation
{
    private readonly List<Point> points;

    // The neighbours of each point, anticlockwise: two in a row make a triangle with it. Empty once the point has gone.
    private readonly List<List<int>> rings;

    public Triangulation(Surface surface)
    {
        var around = new Incidence(surface.Points.Length, surface.Corners, 3);
        points = [.. surface.Points];
        rings = [];
        for (int point = 0; point < points.Count; point++)
        {
            var following = new OrderedDictionary<int, int>();
            foreach (int facet in around[point])
            {
                ReadOnlySpan<int> corners = surface.Facet(facet);
                following[corners[(corners.IndexOf(point) + 1) % 3]] = corners[(corners.IndexOf(point) + 2) % 3];
            }

            rings.Add([following.GetAt(0).Key]);
            while (rings[point].Count < following.Count)
            {
                rings[point].Add(following[rings[point][^1]]);
            }
        }
    }

    public Surface ToSurface() =>
        Surface.Of(
            3,
            points,
            from edge in Edges()
            let third = Left(edge.A, edge.B)
            where edge.A < third
            from corner in new[] { edge.A, edge.B, third }
            select corner
        );

    /// <summary>The longest edges go first, which keeps the triangles from growing thin.</summary>
    public void SplitLongerThan(double limit)
    {
        while (Edges().Where(edge => Length(edge) > limit).OrderByDescending(Length).ToList() is { Count: > 0 } edges)
        {
            foreach ((int a, int b) in edges)
            {
                int left = Left(a, b);
                int right = Left(b, a);
                int middle = points.Count;
                points.Add(0.5 * (points[a] + points[b]));
                rings.Add([b, left, a, right]);
                rings[a][rings[a].IndexOf(b)] = middle;
                rings[b][rings[b].IndexOf(a)] = middle;
                InsertAfter(left, a, middle);
                InsertAfter(right, b, middle);
            }
        }
    }

    public void CollapseShorterThan(double limit, double longest)
    {
        foreach ((int a, int b) in Edges().Where(edge => Length(edge) < limit).OrderBy(Length).ToList())
        {
            // A very short edge harms more than the long ones that its collapse may leave.
            if (
                rings[a].Contains(b)
                && Length((a, b)) is var length
                && length < limit
                && MayCollapse(a, b, length < limit / 2 ? 1.5 * longest : longest)
            )
            {
                Collapse(a, b);
            }
        }
    }

    public void FlipTowardsSixNeighbours()
    {
        foreach ((int a, int b) in Edges().ToList())
        {
            int left = Left(a, b);
            int right = Left(b, a);
            bool evensOut = rings[a].Count + rings[b].Count - rings[left].Count - rings[right].Count > 2;
            if (
                evensOut
                && rings[a].Count > 3
                && rings[b].Count > 3
                && !rings[left].Contains(right)
                && Agree(Normal(points[a], right, left), Normal(points[b], left, right), 0.5)
            )
            {
                rings[a].Remove(b);
                rings[b].Remove(a);
                InsertAfter(left, a, right);
                InsertAfter(right, b, left);
            }
        }
    }

    private static bool Agree(Point a, Point b, double cosine) => a.Dot(b) > cosine * a.Length * b.Length;

    private IEnumerable<(int A, int B)> Edges() =>
        from a in Enumerable.Range(0, points.Count)
        from b in rings[a]
        where a < b
        select (a, b);

    private double Length((int A, int B) edge) => (points[edge.A] - points[edge.B]).Length;

    /// <summary>The third corner of the triangle to the left of the edge from a to b.</summary>
    private int Left(int a, int b) => rings[a][(rings[a].IndexOf(b) + 1) % rings[a].Count];

    private void InsertAfter(int point, int neighbour, int added) =>
        rings[point].Insert(rings[point].IndexOf(neighbour) + 1, added);

    private Point Normal(Point apex, int a, int b) => (points[a] - apex).Cross(points[b] - apex);

    /// <summary>A third common neighbour would pinch the surface, and no triangle may turn over.</summary>
    private bool MayCollapse(int a, int b, double longest)
    {
        if (rings[a].Count(rings[b].Contains) > 2 || rings[Left(a, b)].Count <= 3 || rings[Left(b, a)].Count <= 3)
        {
            return false;
        }

        Point middle = 0.5 * (points[a] + points[b]);
        return StaysSound(a, b) && StaysSound(b, a);

        bool StaysSound(int end, int other) =>
            rings[end]
                .TrueForAll(next =>
                    next == other
                    || (
                        (points[next] - middle).Length <= longest
                        && (
                            Left(end, next) is var last && last == other
                            || Agree(Normal(points[end], next, last), Normal(middle, next, last), 0.3)
                        )
                    )
                );
    }

    /// <summary>Point a takes the middle of the edge, and the neighbours of b.</summary>
    private void Collapse(int a, int b)
    {
        int left = Left(a, b);
        int right = Left(b, a);
        List<int> gained = [];
        for (int next = Left(b, right); next != left; next = Left(b, next))
        {
            gained.Add(next);
            rings[next][rings[next].IndexOf(b)] = a;
        }

        rings[a].InsertRange(rings[a].IndexOf(b), gained);
        rings[a].Remove(b);
        rings[left].Remove(b);
        rings[right].Remove(b);
        rings[b].Clear();
        points[a] = 0.5 * (points[a] + points[b]);
    }
}
