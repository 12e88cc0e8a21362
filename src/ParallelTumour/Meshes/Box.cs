namespace ParallelTumour.Meshes;

/// <summary>A box of equal cells, each cut into the d! simplices around its diagonal (Kuhn).</summary>
internal sealed record Box(double[] Lower, double[] Upper, long[] Cells)
{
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

    /// <summary>Patch 2a is the lower side of axis a, and 2a + 1 the upper.</summary>
    public Labels Labels =>
        new(
            [
                .. Enumerable
                    .Range(0, 2 * Dimension)
                    .Select(side => new[] { new Group($"{"xyz"[side / 2]}{(side % 2 == 0 ? "min" : "max")}", null) }),
            ],
            [
                [],
            ]
        );

    /// <summary>The coordinate of a plane of vertices; exact at both ends.</summary>
    public double Coordinate(int axis, long index) =>
        axis >= Dimension ? 0
        : index == Cells[axis] ? Upper[axis]
        : Lower[axis] + (Upper[axis] - Lower[axis]) * index / Cells[axis];
}
