using System.Runtime.CompilerServices;
using ParallelTumour.Elements;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.Solvers;
using ParallelTumour.Vectors;

namespace ParallelTumour.Models.CellProblem;

/// <summary>
/// The matrix of a <see cref="StokesForm"/>, as dense blocks. Cells that are alike in shape, phase and neighbours share
/// their blocks. Creating one is collective.
/// </summary>
internal sealed class StokesOperator
{
    private readonly Faces faces;
    private readonly DenseBlocks blocks;
    private readonly double[] withGhosts;
    private readonly int size;

    public StokesOperator(StokesForm form)
    {
        Form = form;
        faces = form.Faces;
        size = form.Size;
        Unknowns = form.Faces.Cells.Widen(form.Size);
        withGhosts = new double[Unknowns.Count];
        Shapes = Classify(form.Cells);
        blocks = new DenseBlocks(Shapes.Examples.Length * (faces.PerCell + 1), size, size);
        foreach (int cell in Shapes.Examples)
        {
            for (int side = 0; side <= faces.PerCell; side++)
            {
                double[,] block = side == faces.PerCell ? form.Own(cell) : form.Beyond(cell, side);
                blocks.Set(Block(cell, side), (row, column) => block[row, column]);
            }
        }
    }

    public StokesForm Form { get; }

    public Halo Unknowns { get; }

    public CongruentCells Shapes { get; }

    public double Own(int cell, int row, int column) => blocks[Block(cell, faces.PerCell), row, column];

    /// <summary>Collective.</summary>
    public void Apply(ReadOnlySpan<double> x, Span<double> y)
    {
        x.CopyTo(withGhosts);
        Unknowns.Update(withGhosts);
        Span<double> sum = stackalloc double[Lanes.RoundUp(size)];
        for (int cell = 0; cell < faces.Cells.Owned; cell++)
        {
            blocks.Multiply(Block(cell, faces.PerCell), x.Slice(cell * size, size), sum);
            AddNeighbours(cell, 0, int.MaxValue, withGhosts, size, sum);
            sum[..size].CopyTo(y[(cell * size)..]);
        }
    }

    /// <summary>
    /// Adds to a cell's rows what the first <paramref name="columns"/> unknowns of its neighbours in [from, to) give.
    /// </summary>
    public void AddNeighbours(int cell, int from, int to, ReadOnlySpan<double> x, int columns, Span<double> sum)
    {
        for (int face = 0; face < faces.PerCell; face++)
        {
            int neighbour = faces[cell, face].Cell;
            if (neighbour >= from && neighbour < to)
            {
                blocks.AddProduct(Block(cell, face), x.Slice(neighbour * size, columns), sum);
            }
        }
    }

    /// <summary>This rank's rows, for a direct solver.</summary>
    public MatrixEntries Entries()
    {
        var entries = new MatrixEntries();
        for (int cell = 0; cell < faces.Cells.Owned; cell++)
        {
            for (int side = 0; side <= faces.PerCell; side++)
            {
                int other = side == faces.PerCell ? cell : faces[cell, side].Cell;
                for (int i = 0; other >= 0 && i < size * size; i++)
                {
                    (int row, int column) = Math.DivRem(i, size);
                    entries.Add(
                        Unknowns.Global(cell * size + row),
                        Unknowns.Global(other * size + column),
                        blocks[Block(cell, side), row, column]
                    );
                }
            }
        }

        return entries;
    }

    private static CongruentCells Classify(Microstructure cells)
    {
        Faces faces = cells.Faces;
        CongruentCells shapes = CongruentCells.ByShape(faces, faces.Cells.Count);
        return CongruentCells.By(faces.Cells.Owned, cell =>
            (shapes[cell], cells.IsFluid[cell], Side(cell, 0), Side(cell, 1), Side(cell, 2), Side(cell, 3))
        );

        (int, bool, int) Side(int cell, int face) =>
            face >= faces.PerCell ? default
            : faces[cell, face] is { IsBoundary: false } link
                ? (shapes[link.Cell], cells.IsFluid[link.Cell], Unsafe.BitCast<Four<byte>, int>(link.Corners))
            : (-1, false, faces[cell, face].Patch);
    }

    /// <summary>A side is a face, or the number of faces for the cell itself.</summary>
    private int Block(int cell, int side) => Shapes[cell] * (faces.PerCell + 1) + side;
}
