namespace ParallelTumour.Meshes;

/// <summary>A box of equal cells, each cut into the d! simplices around its diagonal (Kuhn).</summary>
internal sealed record Box(double[] Lower, double[] Upper, long[] Cells) : IBoxCells
{
    public Symmetry Symmetry { get; init; }

    public int Dimension => Cells.Length;

    /// <summary>The orders in which a path along edges can cross a cell: one for each simplex.</summary>
    public int[][] Paths =>
        Dimension switch
        {
            1 =>
            [
                [0],
            ],
            2 =>
            [
                [0, 1],
                [1, 0],
            ],
            _ =>
            [
                [0, 1, 2],
                [0, 2, 1],
                [1, 0, 2],
                [1, 2, 0],
                [2, 0, 1],
                [2, 1, 0],
            ],
        };

    /// <summary>A double, since the product may not fit a long.</summary>
    public double SimplexCount => Cells.Aggregate((double)Paths.Length, (product, cells) => product * cells);

    public double VertexCount => Cells.Aggregate(1.0, (product, cells) => product * (cells + 1));

    public Labels Labels
    {
        get
        {
            Group[] Side(int side) => [new Group($"{"xyz"[side / 2]}{(side % 2 == 0 ? "min" : "max")}", null)];
            var labels = new Labels([.. Enumerable.Range(0, 2 * Dimension).Select(Side)], [Array.Empty<Group>()]);
            return labels.Turned(Symmetry, TouchesAxis ? [0] : []);
        }
    }

    Box IBoxCells.Box => this;

    private bool TouchesAxis => Symmetry != Symmetry.None && Lower[0] == 0;

    /// <summary>The coordinate of a plane of vertices; exact at both ends.</summary>
    public double Coordinate(int axis, long index) =>
        axis >= Dimension ? 0
        : index == Cells[axis] ? Upper[axis]
        : Lower[axis] + (Upper[axis] - Lower[axis]) * index / Cells[axis];

    /// <summary>The number of cells along an axis; 1 beyond the dimension.</summary>
    public long CellsAlong(int axis) => axis < Dimension ? Cells[axis] : 1;

    public bool Has(long i, long j, long k) => true;

    public short PatchOf(int side) => side == 0 && TouchesAxis ? SerialMesh.Interior : (short)side;

    public List<long[]> Sample() => [];
}
