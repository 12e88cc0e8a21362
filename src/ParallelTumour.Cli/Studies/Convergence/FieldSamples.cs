using System.Runtime.CompilerServices;
using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>
/// L² norms of the differences between fields on unrelated meshes, by stratified sampling. The points are spread evenly
/// over the cells of the finest mesh, so they crowd where it does. Each mesh is read once, a block at a time, and the
/// memory does not grow with it.
/// </summary>
internal sealed class FieldSamples
{
    private const int Count = 50_000;

    private readonly Point[] points = new Point[Count];
    private readonly double[] weights = new double[Count];
    private readonly BoxTree tree;

    public FieldSamples(StoredMesh finest, Symmetry symmetry)
    {
        var random = new Random(1);
        double cellsPerPoint = (double)finest.Cells.Rows / Count;
        long[] cells = [.. Enumerable.Range(0, Count).Select(i => (long)((i + random.NextDouble()) * cellsPerPoint))];
        int next = 0;
        foreach (CellBlock block in finest.Blocks())
        {
            for (; next < Count && cells[next] < block.First + block.Count; next++)
            {
                Simplex cell = block.Geometry((int)(cells[next] - block.First));
                points[next] = PointIn(cell, random);
                weights[next] = cellsPerPoint * cell.Measure * symmetry.Weight(new Simplex(points[next]));
            }
        }

        tree = new BoxTree(Array.ConvertAll(points, point => new Extent(point, point)));
    }

    /// <summary>The named fields at the points. They are not numbers where the mesh does not reach.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[][] Read(StoredMesh mesh, IReadOnlyList<string> fields)
    {
        double[][] values = [.. fields.Select(_ => Enumerable.Repeat(double.NaN, Count).ToArray())];
        List<int> near = [];
        foreach (CellBlock block in mesh.Blocks(fields))
        {
            for (int cell = 0; cell < block.Count; cell++)
            {
                Simplex simplex = block.Geometry(cell);
                tree.Find(Extent.Of(simplex), near);
                var within = new Barycentric(simplex);
                foreach (int i in near)
                {
                    for (int field = 0; field < values.Length && within.Contains(points[i]); field++)
                    {
                        values[field][i] = within.Interpolate(block.Values(field, cell), points[i]);
                    }
                }
            }
        }

        return values;
    }

    public double Norm(double[] field) => Distance(field, new double[Count]);

    /// <summary>Over the region that both meshes cover.</summary>
    public double Distance(double[] one, double[] other)
    {
        double sum = 0;
        for (int i = 0; i < Count; i++)
        {
            double difference = one[i] - other[i];
            sum += double.IsNaN(difference) ? 0 : weights[i] * difference * difference;
        }

        return Math.Sqrt(sum);
    }

    /// <summary>Weights with an exponential distribution give a uniform one in the cell.</summary>
    private static Point PointIn(in Simplex cell, Random random)
    {
        Point offset = default;
        double total = 0;
        for (int corner = 0; corner < cell.Count; corner++)
        {
            double weight = -Math.Log(1 - random.NextDouble());
            offset += weight * (cell.Corners[corner] - cell.Corners[0]);
            total += weight;
        }

        return cell.Corners[0] + offset / total;
    }
}
