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
        Element[] cells = [.. content.Distinct(dimension).Values];
        int[] corners = new int[cells.Length * (dimension + 1)];
        for (int slot = 0; slot < corners.Length; slot++)
        {
            corners[slot] = Vertex(cells[slot / (dimension + 1)], slot % (dimension + 1));
        }

        Flatten();
        var mesh = new SerialMesh(dimension, [.. points], corners, [], [], new Labels([], []));
        var conformity = new Conformity(mesh, cell => $"element {cells[cell].Tag}", Error);
        int[] facing = conformity.FindNeighbours();
        mesh = new GmshGroups(content, dimension, Error).Label(mesh, cells, facing);
        conformity.CheckBoundary(facing, slot => mesh.Labels.Patches[mesh.Patches[slot]].Length > 0);
        return mesh;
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

        // Single precision leaves noise in proportion to the coordinates, which may be large beside the mesh.
        Extent extent = Extent.Of(points);
        double noise = Math.Min(1e-6 * extent.Reach, 1e-3 * extent.Size.Length);
        bool flat = Enumerable.Range(dimension, 3 - dimension).All(axis => extent.Size[axis] <= noise);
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

        if (content.GeometryDimension > dimension)
        {
            throw Error(
                $"the geometry has a volume, but the file holds only a flat surface of it. {BoundaryOnly}, and mesh "
                    + "with gmsh -3. If a 2D case is meant, delete the volume from the geometry"
            );
        }

        double Level(int axis) => Math.Abs(extent.Centre[axis]) <= extent.Size[axis] ? 0 : extent.Centre[axis];
        for (int i = 0; i < points.Count && dimension < 3; i++)
        {
            points[i] = new Point(points[i].X, dimension > 1 ? points[i].Y : Level(1), Level(2));
        }
    }

    private InputException Error(string problem) => new($"{path}: {problem}.");
}
