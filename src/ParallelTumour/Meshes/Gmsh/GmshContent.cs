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
internal readonly record struct Element(long Tag, Four<long> Corners, int[] Groups)
{
    /// <summary>The same for any order of the first <paramref name="count"/> nodes.</summary>
    public static (long, long, long, long) Key(Four<long> nodes, int count)
    {
        nodes[..count].Sort();
        nodes[count..].Clear();
        return (nodes[0], nodes[1], nodes[2], nodes[3]);
    }
}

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

    public Group Group(int dimension, int number) => new(Names.GetValueOrDefault((dimension, number)), number);

    /// <summary>Each element once, with all its groups. Version 2.2 lists it again for each of them.</summary>
    public OrderedDictionary<(long, long, long, long), Element> Distinct(int dimension)
    {
        var merged = new OrderedDictionary<(long, long, long, long), Element>(Elements[dimension].Count);
        foreach (Element element in Elements[dimension])
        {
            if (!merged.TryAdd(Element.Key(element.Corners, dimension + 1), element, out int index))
            {
                Element first = merged.GetAt(index).Value;
                merged.SetAt(index, first with { Groups = [.. first.Groups.Union(element.Groups)] });
            }
        }

        return merged;
    }
}
