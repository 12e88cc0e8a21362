using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Postprocessing;

/// <summary>Consecutive cells of a stored grid, with the positions and some fields at their corners.</summary>
internal sealed class CellBlock
{
    /// <summary>A block takes at most 20 MB, and 2 MB for each field.</summary>
    public const int MostCells = 1 << 16;

    private readonly int corners;
    private readonly long[] vertices;
    private readonly int[] places;
    private readonly double[] coordinates;
    private readonly (bool OnCells, double[] Values)[] fields;
    private Point[]? byCorner;

    public CellBlock(StoredMesh grid, long first, IEnumerable<StoredField> wanted)
    {
        First = first;
        corners = grid.Cells.Width;
        vertices = grid.Cells.Read<long>(first, MostCells);
        var selection = new RowSelection(vertices, grid.Points.Rows);
        places = selection.Places;
        coordinates = selection.Read(grid.Points);
        fields =
        [
            .. wanted.Select(field =>
                (field.OnCells, field.OnCells ? field.Read(first, MostCells) : field.Read(selection))
            ),
        ];
    }

    /// <summary>The grid's number for the block's first cell.</summary>
    public long First { get; }

    public int Count => vertices.Length / corners;

    public int Dimension => corners - 1;

    /// <summary>The vertices of the block, each once.</summary>
    public ReadOnlySpan<Point> Points => MemoryMarshal.Cast<double, Point>(coordinates);

    /// <summary>The grid's numbers for a cell's corners.</summary>
    public ReadOnlySpan<long> Vertices(int cell) => vertices.AsSpan(cell * corners, corners);

    /// <summary>Where a cell's corners are among the <see cref="Points"/>.</summary>
    public ReadOnlySpan<int> Places(int cell) => places.AsSpan(cell * corners, corners);

    public ReadOnlySpan<Point> Corners(int cell) =>
        (byCorner ??= Array.ConvertAll(places, place => Points[place])).AsSpan(cell * corners, corners);

    public Simplex Geometry(int cell) => new(Points, Places(cell));

    /// <summary>A field at a cell's corners. A vector gives its length.</summary>
    /// <param name="field">Its place among the wanted fields.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Four<double> Values(int field, int cell)
    {
        (bool onCells, double[] values) = fields[field];
        Four<double> atCorners = default;
        for (int i = 0; i < corners; i++)
        {
            atCorners[i] = values[onCells ? cell : places[cell * corners + i]];
        }

        return atCorners;
    }
}
