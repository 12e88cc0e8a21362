using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Meshes;

namespace ParallelTumour.Models.SharpInterface.LevelSets;

/// <summary>An edge as one of its ends sees it.</summary>
/// <param name="Edge">Its number, which is the same from both ends.</param>
internal readonly record struct Link(int To, int Edge, double Length);

/// <summary>The edges of a mesh that have an owned end, and each cell's stiffness on them.</summary>
internal sealed class MeshEdges
{
    private readonly int pairs;
    private readonly int[] starts;
    private readonly Link[] links;
    private readonly int[] edgesOfCells;
    private readonly double[] weightsOfCells;
    private readonly double[] measures;

    /// <summary>Collective. The space's mesh must keep <see cref="Mesh.NeedsAllEdges"/>.</summary>
    public MeshEdges(P1Space space)
    {
        Space = space;
        Mesh = space.Mesh;
        pairs = Mesh.Dimension * (Mesh.Dimension + 1) / 2;
        starts = new int[Mesh.OwnedVertices + 1];
        edgesOfCells = new int[Mesh.CellCount * pairs];
        weightsOfCells = new double[Mesh.CellCount * pairs];
        measures = new double[Mesh.CellCount];
        Spacing = Graph.NewField();
        Size = Graph.NewField();
        links = FindLinks();
        MeasureCells();
        Graph.UpdateGhosts(Size);
    }

    public P1Space Space { get; }

    public Mesh Mesh { get; }

    public Graph Graph => Space.Graph;

    /// <summary>A bound on the edges' numbers. The last number stands for every edge between two ghosts.</summary>
    public int Count => links.Length + 1;

    /// <summary>The shortest edge at each owned vertex.</summary>
    public double[] Spacing { get; }

    /// <summary>The largest diameter of the cells around each vertex, with ghosts.</summary>
    public double[] Size { get; }

    /// <summary>The edges of an owned vertex.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<Link> Around(int vertex) => links.AsSpan(starts[vertex], starts[vertex + 1] - starts[vertex]);

    /// <summary>The number of the edge between two corners of a cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Between(int cell, int one, int other) =>
        edgesOfCells[cell * pairs + (one > other ? one * (one - 1) / 2 + other : other * (other - 1) / 2 + one)];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Measure(int cell) => measures[cell];

    /// <summary>The length of a field's gradient in a cell.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Slope(int cell, double[] field)
    {
        ReadOnlySpan<int> corners = Mesh.Cell(cell);
        double energy = 0;
        for (int i = 1, pair = cell * pairs; i < corners.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double rise = field[corners[i]] - field[corners[j]];
                energy += weightsOfCells[pair++] * rise * rise;
            }
        }

        return Math.Sqrt(Math.Abs(energy) / measures[cell]);
    }

    /// <summary>For each corner of a cell, the cosine between its basis function's gradient and a field's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Four<double> Cosines(int cell, double[] field)
    {
        ReadOnlySpan<int> corners = Mesh.Cell(cell);
        Four<double> products = default;
        Four<double> squares = default;
        double energy = 0;
        for (int i = 1, pair = cell * pairs; i < corners.Length; i++)
        {
            for (int j = 0; j < i; j++)
            {
                double weight = weightsOfCells[pair++];
                double rise = field[corners[i]] - field[corners[j]];
                energy += weight * rise * rise;
                products[i] += weight * rise;
                products[j] -= weight * rise;
                squares[i] += weight;
                squares[j] += weight;
            }
        }

        for (int i = 0; i < corners.Length; i++)
        {
            products[i] = energy > 0 ? Math.Clamp(products[i] / Math.Sqrt(squares[i] * energy), -1, 1) : 0;
        }

        return products;
    }

    /// <summary>Adds a multiple of a cell's stiffness to weights that are kept by edge.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddStiffness(int cell, double factor, double[] weights)
    {
        for (int pair = cell * pairs, end = pair + pairs; pair < end; pair++)
        {
            weights[edgesOfCells[pair]] += factor * weightsOfCells[pair];
        }
    }

    /// <summary>An edge's number is its place among the links of its lower end.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int Find(Link[] all, int lower, int upper)
    {
        int edge = starts[lower];
        while (all[edge].To != upper)
        {
            edge++;
        }

        return edge;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Link[] FindLinks()
    {
        for (int vertex = 0; vertex < Mesh.OwnedVertices; vertex++)
        {
            starts[vertex + 1] = starts[vertex];
            foreach (var _ in Graph.Pattern.Row(vertex))
            {
                starts[vertex + 1]++;
            }
        }

        var found = new Link[starts[^1]];
        for (int vertex = 0, next = 0; vertex < Mesh.OwnedVertices; vertex++)
        {
            Spacing[vertex] = double.MaxValue;
            foreach ((_, int to) in Graph.Pattern.Row(vertex))
            {
                double length = (Mesh.Points[to] - Mesh.Points[vertex]).Length;
                Spacing[vertex] = Math.Min(Spacing[vertex], length);
                found[next] = new Link(to, to < vertex ? Find(found, to, vertex) : next, length);
                next++;
            }
        }

        return found;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MeasureCells()
    {
        for (int cell = 0, pair = 0; cell < Mesh.CellCount; cell++)
        {
            ReadOnlySpan<int> corners = Mesh.Cell(cell);
            Simplex simplex = Mesh.Geometry(cell);
            var element = new P1Element(simplex);
            double diameter = simplex.Diameter;
            measures[cell] = Math.Abs(element.SignedMeasure);
            for (int i = 0; i < corners.Length; i++)
            {
                Size[corners[i]] = Math.Max(Size[corners[i]], diameter);
                for (int j = 0; j < i; j++)
                {
                    int lower = Math.Min(corners[i], corners[j]);
                    int upper = Math.Max(corners[i], corners[j]);
                    edgesOfCells[pair] = lower < Mesh.OwnedVertices ? Find(links, lower, upper) : links.Length;
                    weightsOfCells[pair++] = element.Weight(i, j);
                }
            }
        }
    }
}
