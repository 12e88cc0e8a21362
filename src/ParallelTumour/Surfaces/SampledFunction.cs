using ParallelTumour.Meshes;

namespace ParallelTumour.Surfaces;

/// <summary>
/// The values of a function at evenly spaced points that cover a box, and the surface on which it changes sign.
/// </summary>
internal sealed class SampledFunction
{
    // Keeps the contour off the lattice's points, where its facets would shrink to nothing.
    private const double Inset = 0.02;

    private readonly int dimension;
    private readonly Point origin;
    private readonly int[] counts;
    private readonly int[] strides;
    private readonly double[] values;

    public SampledFunction(Func<Point, double> function, int dimension, Extent box, double spacing)
    {
        this.dimension = dimension;
        origin = box.Lower;
        Spacing = spacing;
        counts =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(axis => axis < dimension ? (int)Math.Ceiling(box.Size[axis] / spacing) + 1 : 1),
        ];
        strides = [1, counts[0], counts[0] * counts[1]];
        values = new double[counts[0] * counts[1] * counts[2]];
        int highest = 0;
        for (int node = 0; node < values.Length; node++)
        {
            Point point = Position(node);
            values[node] = function(point);
            highest = values[node] > values[highest] ? node : highest;
            if (values[node] > 0)
            {
                Positive = (Positive ?? Extent.Empty).With(point);
                Volume += dimension == 2 ? spacing * spacing : spacing * spacing * spacing;
                IsPositiveAtEdge |= OnSide(node, 0) || OnSide(node, 1);
            }
        }

        Summit = (Position(highest), values[highest]);
    }

    public double Spacing { get; }

    /// <summary>The box around the points at which the function is positive, if there are any.</summary>
    public Extent? Positive { get; }

    /// <summary>Roughly, the measure of where the function is positive.</summary>
    public double Volume { get; }

    public bool IsPositiveAtEdge { get; }

    public (Point Where, double Value) Summit { get; }

    /// <summary>
    /// Marching simplices: the zero set of the linear interpolant on a Kuhn mesh. It is closed, but its facets are
    /// poor.
    /// </summary>
    public Surface Contour()
    {
        var crossings = new OrderedDictionary<(int In, int Out), Point>();
        List<int> corners = [];
        double[] heights = new double[dimension + 1];
        var edges = new (int Inner, int Outer)[4];
        int[][] simplices =
        [
            .. new Box([], [], new long[dimension]).Paths.Select(path =>
                Enumerable
                    .Range(0, dimension + 1)
                    .Select(length => path.Take(length).Sum(axis => strides[axis]))
                    .ToArray()
            ),
        ];
        for (int node = 0; node < values.Length; node++)
        {
            foreach (int[] offsets in OnSide(node, 1) ? [] : simplices)
            {
                for (int corner = 0; corner <= dimension; corner++)
                {
                    heights[corner] = values[node + offsets[corner]];
                }

                AddFacets(node, offsets, LevelCut.CrossedEdges(heights, edges));
            }
        }

        return new Surface(dimension, [.. crossings.Values], [.. corners]);

        void AddFacets(int node, int[] offsets, int crossed)
        {
            for (int first = 0; first + dimension <= crossed; first++)
            {
                var facet = new Simplex { Count = dimension };
                for (int i = 0; i < dimension; i++)
                {
                    int a = node + offsets[edges[first + i].Inner];
                    int b = node + offsets[edges[first + i].Outer];
                    facet.Corners[i] =
                        Position(a)
                        + Math.Clamp(values[a] / (values[a] - values[b]), Inset, 1 - Inset)
                            * (Position(b) - Position(a));
                    crossings.TryAdd((a, b), facet.Corners[i]);
                    corners.Add(crossings.IndexOf((a, b)));
                }

                if (Surface.NormalOf(facet).Dot(Position(node + offsets[edges[first].Outer]) - facet.Corners[0]) < 0)
                {
                    (corners[^1], corners[^2]) = (corners[^2], corners[^1]);
                }
            }
        }
    }

    private int Index(int node, int axis) => node / strides[axis] % counts[axis];

    private Point Position(int node) => origin + Spacing * new Point(Index(node, 0), Index(node, 1), Index(node, 2));

    /// <param name="side">0 for the lower sides, 1 for the upper.</param>
    private bool OnSide(int node, int side) =>
        Index(node, 0) == side * (counts[0] - 1)
        || Index(node, 1) == side * (counts[1] - 1)
        || (dimension == 3 && Index(node, 2) == side * (counts[2] - 1));
}
