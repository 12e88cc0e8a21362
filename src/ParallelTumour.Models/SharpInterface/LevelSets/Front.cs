using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>Where the boundary crosses an edge: a fraction of the way from a vertex inside to one outside.</summary>
/// <param name="Cell">One of the cells on that edge.</param>
internal record struct Crossing(int Cell, int Edge, int Inner, int Outer, double Along)
{
    /// <summary>Its share of the boundary's length or area.</summary>
    public double Measure { get; set; }

    /// <summary>The same, over |∇φ|: the volume that the tumour gains here for each unit that φ rises.</summary>
    public double Gain { get; set; }

    /// <summary>Its share of ∫ κ. In 2D, that is the angle by which the boundary turns here.</summary>
    public double Bend { get; set; }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly double Of(ReadOnlySpan<double> field) => field[Inner] + Along * (field[Outer] - field[Inner]);
}

/// <summary>
/// The zero set of the depth φ, as far as it touches this rank's vertices. Integrals over it are sums over the points
/// at which it crosses edges. Not collective.
/// </summary>
internal sealed class Front(MeshEdges edges)
{
    // A lesser |∇φ| counts as this, so that a flat cell cannot hold its vertices still.
    private const double Flattest = 0.01;

    private readonly Mesh mesh = edges.Mesh;
    private readonly List<Crossing> crossings = [];
    private readonly List<(int Cell, double Fraction, double Gain)> filled = [];
    private readonly List<int> vertices = [];

    // For each edge, one more than the number of its crossing; or 0.
    private readonly int[] crossingOf = new int[edges.Count];
    private readonly double[] shares = edges.Graph.NewField();
    private readonly double[] gains = edges.Graph.NewField();

    /// <summary>Those on edges with an owned end.</summary>
    public ReadOnlySpan<Crossing> Crossings => CollectionsMarshal.AsSpan(crossings);

    /// <summary>
    /// The cells that were searched and hold tumour: how much of each it fills, and its facet's gain.
    /// </summary>
    public ReadOnlySpan<(int Cell, double Fraction, double Gain)> Filled => CollectionsMarshal.AsSpan(filled);

    /// <summary>The owned vertices of cut cells.</summary>
    public ReadOnlySpan<int> Vertices => CollectionsMarshal.AsSpan(vertices);

    /// <summary>The integral of a vertex's basis function over the boundary.</summary>
    public double Share(int vertex) => shares[vertex];

    /// <summary>The same, over |∇φ|.</summary>
    public double Gain(int vertex) => gains[vertex];

    public Point[] Positions() =>
        [
            .. from crossing in crossings
            let start = mesh.Points[crossing.Inner]
            select start + crossing.Along * (mesh.Points[crossing.Outer] - start),
        ];

    /// <param name="depth">With ghosts.</param>
    /// <param name="cells">These must include all that are cut.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Find(double[] depth, ReadOnlySpan<int> cells)
    {
        Clear();
        foreach (int cell in cells)
        {
            int inside = 0;
            foreach (int vertex in mesh.Cell(cell))
            {
                inside += depth[vertex] > 0 ? 1 : 0;
            }

            if (inside > 0)
            {
                filled.Add(inside > mesh.Dimension ? (cell, 1, 0) : Cut(cell, depth));
            }
        }

        foreach (ref readonly Crossing crossing in Crossings)
        {
            AddShare(crossing.Inner, 1 - crossing.Along, crossing);
            AddShare(crossing.Outer, crossing.Along, crossing);
        }
    }

    /// <summary>
    /// Gives each of the <see cref="Vertices"/> the mean of values at the crossings, weighted by its basis function.
    /// This keeps their integral.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Project(ReadOnlySpan<double> values, Span<double> field)
    {
        foreach (int vertex in Vertices)
        {
            field[vertex] = 0;
        }

        ReadOnlySpan<Crossing> all = Crossings;
        for (int i = 0; i < all.Length; i++)
        {
            double amount = all[i].Measure * values[i];
            field[all[i].Inner] += (1 - all[i].Along) * amount;
            field[all[i].Outer] += all[i].Along * amount;
        }

        foreach (int vertex in Vertices)
        {
            field[vertex] /= shares[vertex];
        }
    }

    /// <summary>A field with ghosts, at the crossings.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sample(ReadOnlySpan<double> field, Span<double> values)
    {
        ReadOnlySpan<Crossing> all = Crossings;
        for (int i = 0; i < all.Length; i++)
        {
            values[i] = all[i].Of(field);
        }
    }

    private void Clear()
    {
        foreach (ref readonly Crossing crossing in Crossings)
        {
            crossingOf[crossing.Edge] = 0;
        }

        foreach (int vertex in Vertices)
        {
            shares[vertex] = gains[vertex] = 0;
        }

        crossings.Clear();
        filled.Clear();
        vertices.Clear();
    }

    /// <summary>Adds a cell's facet to its crossings, and returns its entry of <see cref="Filled"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (int, double, double) Cut(int cell, double[] depth)
    {
        ReadOnlySpan<int> corners = mesh.Cell(cell);
        var cut = new CutCell(mesh, cell, depth);
        Four<double> bends = cut.Bends(edges.Cosines(cell, depth));
        double gain = 0;
        double flatness = 1 / Math.Max(edges.Slope(cell, depth), Flattest);
        for (int i = 0; i < cut.Count; i++)
        {
            (int inner, int outer) = cut.Ends[i];
            gain += cut.Shares[i] * flatness;
            int edge = edges.Between(cell, inner, outer);
            if (edge == edges.Count - 1)
            {
                continue;
            }

            if (crossingOf[edge] == 0)
            {
                crossings.Add(new Crossing(cell, edge, corners[inner], corners[outer], cut.Along[i]));
                crossingOf[edge] = crossings.Count;
            }

            ref Crossing crossing = ref CollectionsMarshal.AsSpan(crossings)[crossingOf[edge] - 1];
            crossing.Measure += cut.Shares[i];
            crossing.Gain += cut.Shares[i] * flatness;
            crossing.Bend += bends[i];
        }

        return (cell, cut.Fraction(), gain);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddShare(int vertex, double weight, in Crossing crossing)
    {
        if (vertex >= mesh.OwnedVertices)
        {
            return;
        }

        if (shares[vertex] == 0)
        {
            vertices.Add(vertex);
        }

        shares[vertex] += weight * crossing.Measure;
        gains[vertex] += weight * crossing.Gain;
    }
}
