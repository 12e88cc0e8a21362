using System.Runtime.CompilerServices;

namespace ParallelTumour.Meshes;

/// <summary>One item for each corner of a simplex, or for the facet opposite it.</summary>
[InlineArray(4)]
internal struct Four<T>
{
    private T first;
}

/// <summary>The geometry of a point, segment, triangle or tetrahedron.</summary>
internal struct Simplex
{
    public Four<Point> Corners;

    public Simplex(params ReadOnlySpan<Point> corners)
    {
        corners.CopyTo(Corners);
        Count = corners.Length;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Simplex(ReadOnlySpan<Point> points, ReadOnlySpan<int> corners)
    {
        for (int i = 0; i < corners.Length; i++)
        {
            Corners[i] = points[corners[i]];
        }

        Count = corners.Length;
    }

    /// <summary>The number of corners.</summary>
    public int Count { readonly get; init; }

    /// <summary>Length, area or volume; 1 for a point.</summary>
    public readonly double Measure
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        get =>
            Count switch
            {
                1 => 1,
                2 => Edge(1).Length,
                3 => Edge(1).Cross(Edge(2)).Length / 2,
                _ => Math.Abs(SignedMeasure),
            };
    }

    /// <summary>The measure of a cell, negative if its corners are in left-handed order.</summary>
    public readonly double SignedMeasure
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        get =>
            Count switch
            {
                2 => Edge(1).X,
                3 => Edge(1).Cross(Edge(2)).Z / 2,
                _ => Edge(1).Cross(Edge(2)).Dot(Edge(3)) / 6,
            };
    }

    /// <summary>The longest edge.</summary>
    public readonly double Diameter
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        get =>
            DiameterOf(
                Corners[0],
                Corners[Math.Min(1, Count - 1)],
                Corners[Math.Min(2, Count - 1)],
                Corners[Count - 1]
            );
    }

    public readonly Point Centre
    {
        get
        {
            Point sum = Corners[0];
            for (int i = 1; i < Count; i++)
            {
                sum += Corners[i];
            }

            return sum / Count;
        }
    }

    /// <summary>The longest distance between four points, of which some may be the same.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double DiameterOf(Point a, Point b, Point c, Point d) =>
        Math.Sqrt(double.MaxNative(Longer(a - b, c - d), double.MaxNative(Longer(a - c, b - d), Longer(a - d, b - c))));

    /// <summary>The gradients of a cell's barycentric coordinates, which are its P1 basis functions.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining | MethodImplOptions.AggressiveOptimization)]
    public readonly Four<Point> Gradients()
    {
        // Completing the edges with unit vectors makes one formula serve every dimension.
        Point a = Edge(1);
        Point b = Count > 2 ? Edge(2) : new Point(0, 1);
        Point c = Count > 3 ? Edge(3) : new Point(0, 0, 1);
        double scale = 1 / a.Cross(b).Dot(c);
        Four<Point> gradients = default;
        gradients[1] = scale * b.Cross(c);
        gradients[2] = Count > 2 ? scale * c.Cross(a) : default;
        gradients[3] = Count > 3 ? scale * a.Cross(b) : default;
        gradients[0] = -(gradients[1] + gradients[2] + gradients[3]);
        return gradients;
    }

    /// <summary>The facet opposite a corner.</summary>
    public readonly Simplex Facet(int opposite)
    {
        Simplex facet = this with { Count = Count - 1 };
        for (int i = opposite; i < facet.Count; i++)
        {
            facet.Corners[i] = Corners[i + 1];
        }

        return facet;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Longer(Point edge, Point other) => double.MaxNative(edge.Dot(edge), other.Dot(other));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private readonly Point Edge(int to) => Corners[to] - Corners[0];
}
