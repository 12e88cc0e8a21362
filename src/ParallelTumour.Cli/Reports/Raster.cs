using System.Runtime.CompilerServices;
using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Images;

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
        var sampler = new LatticeSampler(view.AsLattice());
        int cell = 0;
        int field = 0;
        Action<int, int, int, double> paint = (column, row, _, value) =>
        {
            cells[row * view.Width + column] = 1 + block.First + cell;
            Values[field][row * view.Width + column] = value;
        };
        for (; cell < block.Count; cell++)
        {
            int above = 0;
            int below = 0;
            foreach (int vertex in block.Places(cell))
            {
                above += block.Points[vertex][view.Normal] > view.Level ? 1 : 0;
                below += block.Points[vertex][view.Normal] < view.Level ? 1 : 0;
            }

            for (field = 0; field < Values.Length && (block.Dimension < 3 || Math.Max(above, below) < 4); field++)
            {
                sampler.Sample(block.Geometry(cell), block.Values(field, cell), paint);
            }
        }
    }
}
