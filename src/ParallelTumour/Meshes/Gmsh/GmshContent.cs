namespace ParallelTumour.Meshes.Gmsh;

/// <summary>An element type of Gmsh. The corners come first among its nodes.</summary>
internal sealed record ElementType(string Plural, int Dimension, int Nodes, bool IsSimplex)
{
    private static readonly (string Plural, int Dimension, bool IsSimplex, (int Type, int Nodes)[] Orders)[] Families =
    [
        ("points", 0, true, [(15, 1)]),
        ("lines", 1, true, [(1, 2), (8, 3), (26, 4), (27, 5), (28, 6)]),
        ("triangles", 2, true, [(2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21)]),
        ("tetrahedra", 3, true, [(4, 4), (11, 10), (29, 20), (30, 35), (31, 56)]),
        ("quadrilaterals", 2, false, [(3, 4), (10, 9), (16, 8), (36, 16)]),
        ("hexahedra", 3, false, [(5, 8), (12, 27), (17, 20), (92, 64)]),
        ("prisms", 3, false, [(6, 6), (13, 18), (18, 15)]),
        ("pyramids", 3, false, [(7, 5), (14, 14), (19, 13)]),
    ];

    public static IReadOnlyDictionary<int, ElementType> ByNumber { get; } =
        Families
            .SelectMany(
                family => family.Orders,
                (family, order) =>
                    (order.Type, new ElementType(family.Plural, family.Dimension, order.Nodes, family.IsSimplex))
            )
            .ToDictionary();
}

/// <param name="Corners">Node tags.</param>
/// <param name="Groups">The numbers of its physical groups.</param>
internal readonly record struct Element(long Tag, Four<long> Corners, int[] Groups);

/// <summary>What a .msh file holds, in whichever version it was written.</summary>
internal sealed class GmshContent
{
    public Dictionary<long, Point> Nodes { get; } = [];

    /// <summary>The simplices of each dimension.</summary>
    public List<Element>[] Elements { get; } =
    [
        [],
        [],
        [],
        [],
    ];

    public HashSet<ElementType> Types { get; } = [];

    public Dictionary<(int Dimension, int Number), string> Names { get; } = [];

    /// <summary>The highest dimension of the geometry that was meshed, where the file tells.</summary>
    public int GeometryDimension { get; set; }
}
