using ParallelTumour.Runtime;

namespace ParallelTumour.Meshes.Gmsh;

/// <summary>
/// Makes a mesh that the solver can use from the content of a .msh file, or says why there is none. Not collective.
/// </summary>
internal sealed class GmshReader
{
    private const long LargestFile = 2000L << 20;

    private readonly string path;
    private readonly GmshContent content;
    private readonly int dimension;
    private readonly Dictionary<long, int> vertexOf = [];
    private readonly List<Point> points = [];

    private GmshReader(string path, GmshContent content)
    {
        this.path = path;
        this.content = content;
        dimension = content.Types.Select(type => type.Dimension).DefaultIfEmpty().Max();
    }

    public static SerialMesh Read(string path) => Read(InputFile.Read(path, "mesh file", LargestFile), path);

    public static SerialMesh Read(byte[] bytes, string path) =>
        new GmshReader(path, new GmshParser(new GmshScanner(InputFile.AsUtf8(bytes), path)).Parse()).Build();

    private SerialMesh Build()
    {
        CheckElementTypes();
        Element[] cells = [.. Merge(dimension).Values];
        int[] corners = [.. cells.SelectMany(cell => Enumerable.Range(0, dimension + 1).Select(i => Vertex(cell, i)))];
        Flatten();

        var regions = new GroupSets(content, dimension);
        var patches = new GroupSets(content, dimension - 1);
        var mesh = new SerialMesh(
            dimension,
            [.. points],
            corners,
            new short[corners.Length],
            [.. cells.Select(cell => regions.IndexOf(cell.Groups))],
            null!
        );
        for (int cell = 0; cell < cells.Length; cell++)
        {
            var simplex = new Simplex(mesh.Points, mesh.Cell(cell));
            if (!(simplex.Measure > 1e-12 * Math.Pow(simplex.Diameter, dimension)))
            {
                string measure =
                    dimension == 3 ? "volume"
                    : dimension == 2 ? "area"
                    : "length";
                throw Error(
                    $"element {cells[cell].Tag}, at {simplex.Centre}, is degenerate: it has no "
                        + $"{measure}. Mesh the geometry again"
                );
            }
        }

        LabelBoundary(mesh, cells, patches);
        return mesh with { Labels = new Labels(patches.ToArray(), regions.ToArray()) };
    }

    private void CheckElementTypes()
    {
        ElementType[] types = [.. content.Types.Where(type => type.Dimension == dimension)];
        if (types.FirstOrDefault(type => !type.IsSimplex) is { } other)
        {
            string mixture = types.FirstOrDefault(type => type.IsSimplex) is { } simplex
                ? $"{simplex.Plural} mixed with "
                : "";
            throw Error(
                $"the mesh has {mixture}{other.Plural}. Only triangles and tetrahedra are supported: mesh "
                    + "without Recombine"
            );
        }

        if (dimension == 0)
        {
            throw Error(
                "the file holds no cells. Mesh the geometry (gmsh -2 or -3), and give the domain itself a "
                    + "physical group"
            );
        }

        if (types.Any(type => type.Nodes > dimension + 1))
        {
            Notices.Note("mesh order", $"{path} has cells of second or higher order. Only their corners are used.");
        }
    }

    /// <summary>Version 2.2 lists an element once for each of its physical groups.</summary>
    private OrderedDictionary<(long, long, long, long), Element> Merge(int ofDimension)
    {
        var merged = new OrderedDictionary<(long, long, long, long), Element>();
        foreach (Element element in content.Elements[ofDimension])
        {
            var key = Key(element.Corners, ofDimension + 1);
            merged[key] = merged.TryGetValue(key, out Element first)
                ? first with
                {
                    Groups = [.. first.Groups.Union(element.Groups)],
                }
                : element;
        }

        return merged;
    }

    private static (long, long, long, long) Key(Four<long> nodes, int count)
    {
        nodes[..count].Sort();
        nodes[count..].Clear();
        return (nodes[0], nodes[1], nodes[2], nodes[3]);
    }

    /// <summary>Numbers nodes as cells use them, which leaves out the unused.</summary>
    private int Vertex(Element cell, int corner)
    {
        long node = cell.Corners[corner];
        if (vertexOf.TryAdd(node, points.Count))
        {
            points.Add(
                content.Nodes.TryGetValue(node, out Point point)
                    ? point
                    : throw Error($"element {cell.Tag} uses node {node}, which the file does not list")
            );
        }

        return vertexOf[node];
    }

    /// <summary>
    /// Lines must run along x and triangles lie at one z. The coordinates left over are made exactly equal.
    /// </summary>
    private void Flatten()
    {
        const string BoundaryOnly =
            "When there are physical groups, Gmsh saves only their elements: give the domain itself one, "
            + "not just its boundary";
        Point first = points[0];
        Point extent = points.Aggregate(Point.Max) - points.Aggregate(Point.Min);
        bool flat = Enumerable.Range(dimension, 3 - dimension).All(axis => extent[axis] <= 1e-9 * extent.Length);
        if (dimension == 1 && (!flat || content.GeometryDimension > 1))
        {
            throw Error($"the file holds lines but no cells. {BoundaryOnly}");
        }

        if (!flat)
        {
            throw Error(
                content.GeometryDimension == 3
                    ? $"the file holds a curved surface but no cells of the volume. {BoundaryOnly}"
                    : "the triangles form a curved surface, or a plane on which z varies, and a 2D mesh must "
                        + $"lie at one z. Is it the surface of a volume? {BoundaryOnly}"
            );
        }

        for (int i = 0; i < points.Count; i++)
        {
            points[i] = new Point(
                points[i].X,
                dimension > 1 ? points[i].Y : first.Y,
                dimension > 2 ? points[i].Z : first.Z
            );
        }
    }

    /// <summary>
    /// A facet is on the boundary if one cell has it. Groups on inner facets are no boundaries, and are left out.
    /// </summary>
    private void LabelBoundary(SerialMesh mesh, Element[] cells, GroupSets patches)
    {
        var labelled = Merge(dimension - 1);
        var around = new Incidence(mesh.Points.Length, mesh.Corners, dimension + 1);
        for (int i = 0; i < mesh.Corners.Length; i++)
        {
            (int cell, int opposite) = Math.DivRem(i, dimension + 1);
            Four<long> nodes = cells[cell].Corners;
            nodes[opposite] = nodes[dimension];
            mesh.Patches[i] = CellsOnFacet(mesh, around, cell, opposite) switch
            {
                1
                    when patches.IndexOf(labelled.GetValueOrDefault(Key(nodes, dimension)).Groups ?? [])
                        is <= short.MaxValue
                            and var patch => (short)patch,
                1 => throw Error($"the boundary has more than {short.MaxValue} differently labelled parts"),
                2 => SerialMesh.Interior,
                _ => throw Error(
                    $"element {cells[cell].Tag} shares a facet with two or more others, so cells overlap. "
                        + "Mesh the geometry again"
                ),
            };
        }
    }

    private static int CellsOnFacet(SerialMesh mesh, Incidence around, int cell, int opposite)
    {
        ReadOnlySpan<int> corners = mesh.Cell(cell);
        int count = 0;
        foreach (int other in around[corners[opposite == 0 ? 1 : 0]])
        {
            bool hasFacet = true;
            for (int i = 0; i < corners.Length && hasFacet; i++)
            {
                hasFacet = i == opposite || mesh.Cell(other).Contains(corners[i]);
            }

            count += hasFacet ? 1 : 0;
        }

        return count;
    }

    private InputException Error(string problem) => new($"{path}: {problem}.");

    /// <summary>Numbers the distinct sets of physical groups of one dimension.</summary>
    private sealed class GroupSets(GmshContent content, int dimension)
    {
        private readonly OrderedDictionary<string, Group[]> sets = [];

        public int IndexOf(int[] groups)
        {
            string key = string.Join(' ', groups.Order());
            if (!sets.ContainsKey(key))
            {
                sets[key] =
                [
                    .. groups.Select(number => new Group(content.Names.GetValueOrDefault((dimension, number)), number)),
                ];
            }

            return sets.IndexOf(key);
        }

        public Group[][] ToArray() => [.. sets.Values];
    }
}
