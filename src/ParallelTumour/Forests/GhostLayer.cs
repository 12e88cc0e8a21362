using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Forests;

/// <summary>
/// The <see cref="Mesh"/> of a forest: each vertex gets one owner and a global number, and each rank a layer of ghost
/// cells. Owned cell i is leaf i. Valid until the forest changes. Creating one is collective.
/// </summary>
internal sealed class GhostLayer
{
    private readonly Forest forest;
    private readonly List<Point> points = [];
    private readonly OrderedDictionary<long, int> ghosts = [];
    private readonly long first;
    private readonly int owned;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public GhostLayer(Forest forest)
    {
        this.forest = forest;

        // The lowest holder owns a vertex.
        int[] owners = new int[forest.Vertices.Length];
        Array.Fill(owners, Team.Rank);
        foreach ((int rank, int vertex) in forest.FindShared().Links)
        {
            owners[vertex] = Math.Min(owners[vertex], rank);
        }

        int[] order = [.. Enumerable.Range(0, owners.Length).Where(vertex => owners[vertex] == Team.Rank)];
        VertexOrder.Sort(forest, order);
        points.Capacity = owners.Length + owners.Length / 4;
        owned = order.Length;
        first = Team.Offset(order.Length);
        long[] numbers = new long[owners.Length];
        for (int i = 0; i < owned; i++)
        {
            numbers[order[i]] = first + i;
            points.Add(forest.Vertices[order[i]].Position);
        }

        forest.FindShared().Combine(numbers, Math.Max);
        GhostCell[] received = SendGhostCells(owners, numbers);
        NumberGhosts(numbers, received);
        VertexOf = Array.ConvertAll(numbers, Local);
        Mesh = Assemble(received);
    }

    public Mesh Mesh { get; }

    /// <summary>The mesh's number for each vertex of the forest.</summary>
    public int[] VertexOf { get; }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private GhostCell[] SendGhostCells(int[] owners, long[] numbers)
    {
        var outbox = new Outbox<GhostCell>();
        int rank = Team.Rank;
        foreach (ref Leaf leaf in forest.Leaves)
        {
            Four<int> ranks = default;
            for (int i = 0; i <= forest.Dimension; i++)
            {
                ranks[i] = owners[leaf.Corners[i]];
                if (ranks[i] != rank && !ranks[..i].Contains(ranks[i]))
                {
                    var cell = new GhostCell { Leaf = leaf, Positions = forest.Geometry(leaf).Corners };
                    for (int j = 0; j <= forest.Dimension; j++)
                    {
                        cell.Numbers[j] = numbers[leaf.Corners[j]];
                    }

                    outbox.Add(ranks[i], cell);
                }
            }
        }

        return outbox.Send().Items;
    }

    /// <summary>Ghosts keep their owners' order, so a row of them is as regular as a row of owned vertices.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void NumberGhosts(long[] numbers, GhostCell[] received)
    {
        var positions = new Dictionary<long, Point>();
        for (int vertex = 0; vertex < numbers.Length; vertex++)
        {
            Note(numbers[vertex], forest.Vertices[vertex].Position);
        }

        foreach (ref GhostCell cell in received.AsSpan())
        {
            for (int i = 0; i <= forest.Dimension; i++)
            {
                Note(cell.Numbers[i], cell.Positions[i]);
            }
        }

        foreach (long number in positions.Keys.Order())
        {
            ghosts[number] = points.Count;
            points.Add(positions[number]);
        }

        void Note(long number, Point position)
        {
            if (!IsOwned(number))
            {
                positions[number] = position;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Mesh Assemble(GhostCell[] received)
    {
        int count = forest.Dimension + 1;
        int leaves = forest.Leaves.Length;
        int[] corners = GC.AllocateUninitializedArray<int>(checked((leaves + received.Length) * count));
        int[] regions = new int[leaves + received.Length];
        List<Facet> boundary = [];
        for (int cell = 0; cell < regions.Length; cell++)
        {
            ref Leaf leaf = ref cell < leaves ? ref forest.Leaves[cell] : ref received[cell - leaves].Leaf;
            Four<short> patches = leaf.Patches(forest.Dimension);
            regions[cell] = leaf.Region;
            for (int i = 0; i < count; i++)
            {
                corners[cell * count + i] =
                    cell < leaves ? VertexOf[leaf.Corners[i]] : Local(received[cell - leaves].Numbers[i]);
                if (patches[i] != SerialMesh.Interior)
                {
                    boundary.Add(new Facet(cell, i, patches[i]));
                }
            }
        }

        var mesh = new Mesh
        {
            Dimension = forest.Dimension,
            OwnedCells = leaves,
            TotalCells = Team.Sum(leaves),
            Points = [.. points],
            Corners = corners,
            Regions = regions,
            Boundary = boundary,
            Labels = forest.Labels,
            Halo = new Halo(owned, [.. ghosts.Keys]),
        };
        points.Clear();
        points.TrimExcess();
        return mesh;
    }

    private bool IsOwned(long number) => number >= first && number < first + owned;

    private int Local(long number) => IsOwned(number) ? (int)(number - first) : ghosts[number];

    private struct GhostCell
    {
        public Leaf Leaf;
        public Four<long> Numbers;
        public Four<Point> Positions;
    }
}
