using ParallelTumour.Expressions;
using ParallelTumour.Meshes;

namespace ParallelTumour.Biology;

/// <summary>
/// The cells whose own label differs from the share that one of their corners has. Inside a gradient term the cell's
/// own counts, so that a wall of one cell is tight. Not collective.
/// </summary>
internal sealed class LabelBorders
{
    private readonly int[] vertices;
    private readonly Dictionary<int, double[]> gathered = [];

    /// <param name="atVertices">The maps on the mesh's vertices.</param>
    public LabelBorders(Mesh mesh, Map[] maps, Sites atVertices, NamedValue[] names)
    {
        double[]?[] labels = Array.ConvertAll(maps, map => map.IsLabel ? map.LabelsOfCells(mesh) : null);
        bool IsOnBorder(int cell)
        {
            bool differs = false;
            for (int map = 0; map < maps.Length; map++)
            {
                foreach (int vertex in labels[map] is null ? [] : mesh.Cell(cell))
                {
                    differs |= atVertices.Maps[map][vertex] != labels[map]![cell];
                }
            }

            return differs;
        }

        Cells = [.. Enumerable.Range(0, mesh.CellCount).Where(IsOnBorder)];
        vertices = [.. Cells.SelectMany(cell => mesh.Cell(cell).ToArray())];
        Corners = new Sites(Array.ConvertAll(vertices, mesh.Position), names);
        for (int map = 0; map < maps.Length; map++)
        {
            for (int site = 0; site < vertices.Length; site++)
            {
                Corners.Maps[map][site] = labels[map]?[Cells[site / (mesh.Dimension + 1)]]
                    ?? atVertices.Maps[map][vertices[site]];
            }
        }
    }

    /// <summary>In rising order, ghosts included.</summary>
    public int[] Cells { get; }

    /// <summary>The corners of each of the cells in turn, with the cell's own labels.</summary>
    public Sites Corners { get; }

    /// <summary>A field at the <see cref="Corners"/>, valid until it is next asked for.</summary>
    public double[] Gather(int field, double[] values)
    {
        double[] result = gathered.TryGetValue(field, out double[]? known)
            ? known
            : gathered[field] = new double[Corners.Length];
        for (int site = 0; site < vertices.Length; site++)
        {
            result[site] = values[vertices[site]];
        }

        return result;
    }
}
