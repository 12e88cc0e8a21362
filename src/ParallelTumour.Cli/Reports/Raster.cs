using System.Numerics;
using System.Runtime.CompilerServices;
using ParallelTumour.Cli.Snapshots;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Reports;

/// <summary>Fields at the pixels of a view, painted cell by cell. Its size does not depend on the mesh.</summary>
internal sealed class Raster
{
    private readonly View view;
    private readonly long[] cells;

    public Raster(View view, int fields)
    {
        this.view = view;
        cells = new long[view.Width * view.Height];
        Values = [.. Enumerable.Range(0, fields).Select(_ => new double[cells.Length])];
        Array.ForEach(Values, values => Array.Fill(values, double.NaN));
    }

    /// <summary>By field, in the order of the blocks, and then by pixel. NaN outside the mesh.</summary>
    public double[][] Values { get; }

    /// <summary>Whether another cell begins at the next pixel.</summary>
    public bool IsEdge(int pixel) =>
        ((pixel + 1) % view.Width > 0 && cells[pixel + 1] != cells[pixel])
        || (pixel + view.Width < cells.Length && cells[pixel + view.Width] != cells[pixel]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(CellBlock block)
    {
        // The column and the row of each vertex, and its height above the slice.
        var projected = new Vector3[block.Points.Length];
        for (int vertex = 0; vertex < projected.Length; vertex++)
        {
            Point point = block.Points[vertex];
            projected[vertex] = new(
                view.Project(point),
                block.Dimension == 3 ? (float)(point[view.Normal] - view.Level) : 0
            );
        }

        for (int cell = 0, count = block.Count; cell < count; cell++)
        {
            Vector3 low = Vector3.PositiveInfinity;
            Vector3 high = Vector3.NegativeInfinity;
            foreach (int vertex in block.Places(cell))
            {
                low = Vector3.MinNative(low, projected[vertex]);
                high = Vector3.MaxNative(high, projected[vertex]);
            }

            if (low.Z <= 0 && high.Z >= 0)
            {
                Add(block, cell, low, high);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(CellBlock block, int cell, Vector3 low, Vector3 high)
    {
        int firstRow = Math.Max(0, (int)Math.Ceiling(low.Y - 0.501));
        int lastRow = Math.Min(view.Height - 1, (int)Math.Floor(high.Y - 0.499));
        int firstColumn = Math.Max(0, (int)Math.Ceiling(low.X - 0.501));
        int lastColumn = Math.Min(view.Width - 1, (int)Math.Floor(high.X - 0.499));
        if (firstRow > lastRow || firstColumn > lastColumn)
        {
            return;
        }

        var inCell = new Barycentric(block.Geometry(cell));
        for (int row = firstRow; row <= lastRow; row++)
        {
            for (int column = firstColumn; column <= lastColumn; column++)
            {
                Point centre = view.CentreOf(column, row);
                if (inCell.Contains(centre))
                {
                    Paint(row * view.Width + column, block, cell, inCell, centre);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Paint(int pixel, CellBlock block, int cell, in Barycentric inCell, Point centre)
    {
        cells[pixel] = 1 + block.First + cell;
        var weights = new Point(inCell.Weight(1, centre), inCell.Weight(2, centre), inCell.Weight(3, centre));
        for (int field = 0; field < Values.Length; field++)
        {
            // As differences, a value that is the same at all corners stays exact.
            Four<double> at = block.Values(field, cell);
            Values[field][pixel] = at[0] + weights.Dot(new Point(at[1] - at[0], at[2] - at[0], at[3] - at[0]));
        }
    }
}
