using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>
/// The cells that this rank owns, in the form in which they are refined, coarsened and moved between ranks. There are
/// no ghosts: a vertex on the border between ranks is held by each of them. Every vertex carries a row of values along.
/// </summary>
internal sealed class Forest(int dimension, Labels labels, int width = 0)
{
    private readonly List<Vertex> vertices = [];
    private List<double> values = [];
    private SharedVertices? sharing;

    public int Dimension => dimension;

    public Labels Labels => labels;

    public List<Leaf> LeafList { get; } = [];

    public Span<Leaf> Leaves => CollectionsMarshal.AsSpan(LeafList);

    public Span<Vertex> Vertices => CollectionsMarshal.AsSpan(vertices);

    /// <summary>How many values each vertex carries.</summary>
    public int Width { get; private set; } = width;

    public Span<double> Values(int vertex) => CollectionsMarshal.AsSpan(values).Slice(vertex * Width, Width);

    /// <summary>
    /// Collective. Who else holds each vertex. It is worked out once after each <see cref="Compact"/>.
    /// </summary>
    public SharedVertices FindShared() => sharing ??= new SharedVertices(Vertices);

    /// <summary>Drops the values, and gives each vertex a row of zeros.</summary>
    public void ResetValues(int newWidth)
    {
        Width = newWidth;

        // With room for the vertices that one adaptation adds, so that the list does not double.
        values = new(vertices.Count * newWidth / 3 * 4);
        CollectionsMarshal.SetCount(values, vertices.Count * newWidth);
    }

    /// <summary>Makes room for what one adaptation adds. The lists would otherwise double.</summary>
    public void Reserve()
    {
        Reserve(LeafList);
        Reserve(vertices);

        static void Reserve<T>(List<T> list)
        {
            if (list.Capacity < list.Count + list.Count / 4 || list.Capacity > 2L * list.Count)
            {
                list.Capacity = list.Count + list.Count / 2;
            }
        }
    }

    /// <summary>Drops all cells and vertices, and their memory.</summary>
    public void Clear()
    {
        LeafList.Clear();
        LeafList.Capacity = 0;
        vertices.Clear();
        vertices.Capacity = 0;
        ResetValues(0);
        sharing = null;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Simplex Geometry(in Leaf leaf)
    {
        var simplex = new Simplex { Count = dimension + 1 };
        ReadOnlySpan<Vertex> all = Vertices;
        for (int i = 0; i <= dimension; i++)
        {
            simplex.Corners[i] = all[leaf.Corners[i]].Position;
        }

        return simplex;
    }

    /// <summary>That of its <see cref="Geometry"/>, at a third of the cost.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Diameter(in Leaf leaf)
    {
        ReadOnlySpan<Vertex> all = Vertices;
        Four<int> corners = leaf.FourCorners(dimension);
        (Point a, Point b) = (all[corners[0]].Position, all[corners[1]].Position);
        (Point c, Point d) = (all[corners[2]].Position, all[corners[3]].Position);
        return Simplex.DiameterOf(a, b, c, d);
    }

    public int AddVertex(Vertex vertex, ReadOnlySpan<double> row = default)
    {
        vertices.Add(vertex);
        values.AddRange(row);
        return vertices.Count - 1;
    }

    /// <summary>
    /// Adds the middle of an edge. Its key, position and values are the same to the bit on every rank that adds it.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int AddMidpoint(int a, int b)
    {
        Vertex first = vertices[a];
        Vertex second = vertices[b];
        for (int i = 0; i < Width; i++)
        {
            values.Add((values[a * Width + i] + values[b * Width + i]) / 2);
        }

        return AddVertex(
            new Vertex(
                VertexKey.Between(first.Key, second.Key),
                0.5 * (first.Position + second.Position),
                first.MayBeShared && second.MayBeShared
            )
            {
                Home = Math.Min(first.Home, second.Home),
            }
        );
    }

    /// <summary>The vertices that other ranks may name in a message.</summary>
    public Dictionary<VertexKey, int> IndexShared()
    {
        var index = new Dictionary<VertexKey, int>();
        for (int vertex = 0; vertex < vertices.Count; vertex++)
        {
            if (vertices[vertex].MayBeShared)
            {
                index[vertices[vertex].Key] = vertex;
            }
        }

        return index;
    }

    /// <summary>
    /// Ends a change to the cells, on every rank alike: drops unused vertices and returns the new numbers, -1 for
    /// those.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int[] Compact()
    {
        int[] renumbered = new int[vertices.Count];
        Array.Fill(renumbered, -1);
        foreach (ref Leaf leaf in Leaves)
        {
            Four<int> corners = leaf.FourCorners(dimension);
            renumbered[corners[0]] = renumbered[corners[1]] = renumbered[corners[2]] = renumbered[corners[3]] = 0;
        }

        int kept = 0;
        for (int vertex = 0; vertex < renumbered.Length; vertex++)
        {
            if (renumbered[vertex] == 0)
            {
                if (kept < vertex)
                {
                    Vertices[kept] = Vertices[vertex];
                    Values(vertex).CopyTo(Values(kept));
                }

                renumbered[vertex] = kept++;
            }
        }

        foreach (ref Leaf leaf in kept < renumbered.Length ? Leaves : [])
        {
            foreach (ref int vertex in leaf.Corners[..(dimension + 1)])
            {
                vertex = renumbered[vertex];
            }
        }

        CollectionsMarshal.SetCount(vertices, kept);
        CollectionsMarshal.SetCount(values, kept * Width);
        sharing = null;
        return renumbered;
    }

    /// <summary>Collective. The fullest rank's cells over the mean.</summary>
    public double Imbalance() => (double)Team.Max(LeafList.Count) * Team.Size / Team.Sum(LeafList.Count);
}
