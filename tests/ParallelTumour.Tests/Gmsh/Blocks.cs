using System.Text;
using ParallelTumour.Meshes;

namespace ParallelTumour.Tests.Gmsh;

/// <summary>Writes a mesh file of version 2.2 from unit cubes that share no nodes, however they are placed.</summary>
internal sealed class Blocks(int dimension)
{
    private static readonly int[] Types = [15, 1, 2, 4];

    private readonly List<Point> nodes = [];
    private readonly List<(int Group, int[] Nodes)> cells = [];
    private readonly List<(int Group, int[] Nodes)> facets = [];
    private readonly List<(int Dimension, string Name)> names = [];

    /// <param name="place">Takes the points of the unit cube to where they belong.</param>
    public Blocks Add(int across, Func<Point, Point> place)
    {
        int first = nodes.Count + 1;
        int[] strides = [1, across + 1, (across + 1) * (across + 1)];
        int[][] paths = new Box([], [], new long[dimension]).Paths;
        for (int node = 0; node < strides[dimension - 1] * (across + 1); node++)
        {
            int[] at = Array.ConvertAll(strides, stride => node / stride % (across + 1));
            nodes.Add(place(new Point((double)at[0] / across, (double)at[1] / across, (double)at[2] / across)));
            foreach (int[] path in at.Contains(across) ? [] : paths)
            {
                int Corner(int steps) => first + node + path.Take(steps).Sum(axis => strides[axis]);
                cells.Add((0, [.. Enumerable.Range(0, dimension + 1).Select(Corner)]));
            }
        }

        return this;
    }

    /// <summary>Names the facets, inner or outer, whose nodes all pass a test.</summary>
    public Blocks Facets(string name, Func<Point, bool> holds)
    {
        names.Add((dimension - 1, name));
        facets.AddRange(
            cells
                .SelectMany(cell => cell.Nodes, (cell, opposite) => cell.Nodes.Except([opposite]).ToArray())
                .Where(facet => facet.All(node => holds(nodes[node - 1])))
                .DistinctBy(facet => string.Join(' ', facet))
                .Select(facet => (names.Count, facet))
        );
        return this;
    }

    /// <summary>Names the cells whose nodes all pass a test.</summary>
    public Blocks Cells(string name, Func<Point, bool> holds)
    {
        names.Add((dimension, name));
        for (int cell = 0; cell < cells.Count; cell++)
        {
            if (cells[cell].Nodes.All(node => holds(nodes[node - 1])))
            {
                cells[cell] = (names.Count, cells[cell].Nodes);
            }
        }

        return this;
    }

    public byte[] ToBytes()
    {
        static string Section<T>(string name, List<T> items, Func<T, int, string> line) =>
            $"${name}\n{items.Count}\n{string.Concat(items.Select((item, i) => line(item, i + 1) + "\n"))}$End{name}\n";
        return Encoding.UTF8.GetBytes(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                + Section("PhysicalNames", names, (name, tag) => $"{name.Dimension} {tag} \"{name.Name}\"")
                + Section("Nodes", nodes, (node, tag) => $"{tag} {node.X} {node.Y} {node.Z}")
                + Section("Elements", facets.Concat(cells).ToList(), (element, tag) =>
                    $"{tag} {Types[element.Nodes.Length - 1]} 2 {element.Group} 1 {string.Join(' ', element.Nodes)}"
                )
        );
    }
}
