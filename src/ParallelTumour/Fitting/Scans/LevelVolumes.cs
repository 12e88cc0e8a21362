using System.Runtime.CompilerServices;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;

namespace ParallelTumour.Fitting.Scans;

/// <summary>
/// For each level of a field, the radius of a ball as large as the region above it. The difference of two radii is the
/// mean distance between their outlines, whatever the mesh, the shape or the partition.
/// </summary>
internal sealed class LevelVolumes
{
    private const int Count = 400;

    private readonly double[] levels;
    private readonly double[] radii = new double[Count];

    /// <summary>Collective.</summary>
    /// <param name="isFront">Whether to crowd the levels at both ends, as a front's values are.</param>
    public LevelVolumes(Mesh mesh, OutputField field, bool isFront)
    {
        double[] values = field.Values[..(field.OnCells ? mesh.OwnedCells : mesh.VertexCount)];
        double least = Team.Min(values.DefaultIfEmpty(double.MaxValue).Min());
        Highest = Team.Max(values.DefaultIfEmpty(double.MinValue).Max());
        double Share(double place) => isFront ? 1 / (1 + Math.Exp(26 - 34 * place)) : place;
        levels =
        [
            least,
            .. Enumerable.Range(1, Count - 2).Select(k => double.Lerp(least, Highest, Share(k / (Count - 1.0)))),
            Highest,
        ];
        double[] volumes = Volumes(mesh, values, field.OnCells);
        Team.Sum(volumes);
        double unitBall = mesh.Dimension == 3 ? 4 * Math.PI / 3 : Math.PI;
        for (int k = 0; k < Count; k++)
        {
            radii[k] = Math.Pow(volumes[k] / unitBall, 1.0 / mesh.Dimension);
        }
    }

    public double Highest { get; }

    public double RadiusAbove(double level)
    {
        int k = Math.Clamp(LevelsUpTo(level), 1, Count - 1);
        double gap = levels[k] - levels[k - 1];
        return double.Lerp(radii[k - 1], radii[k], gap > 0 ? Math.Clamp((level - levels[k - 1]) / gap, 0, 1) : 1);
    }

    /// <summary>The inverse of <see cref="RadiusAbove"/>.</summary>
    public double LevelAt(double radius)
    {
        (int low, int high) = (0, Count - 1);
        while (high - low > 1)
        {
            int middle = (low + high) / 2;
            (low, high) = radii[middle] > radius ? (middle, high) : (low, middle);
        }

        double gap = radii[low] - radii[high];
        double share = gap > 0 ? Math.Clamp((radii[low] - radius) / gap, 0, 1) : Convert.ToDouble(radius < radii[low]);
        return double.Lerp(levels[low], levels[high], share);
    }

    /// <summary>How many levels are no higher than a value.</summary>
    private int LevelsUpTo(double value)
    {
        (int low, int high) = (0, Count);
        while (low < high)
        {
            int middle = (low + high) / 2;
            (low, high) = levels[middle] <= value ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    /// <summary>
    /// A cell's volume is spread evenly over its range of values, so the result is smooth in the field.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Volumes(Mesh mesh, double[] values, bool onCells)
    {
        int[] places = Array.ConvertAll(values, LevelsUpTo);
        double[] whole = new double[Count + 1];
        double[] volumes = new double[Count];
        for (int cell = 0; cell < mesh.OwnedCells; cell++)
        {
            int low = onCells ? cell : mesh.Cell(cell)[0];
            int high = low;
            foreach (int vertex in onCells ? [] : mesh.Cell(cell))
            {
                low = values[vertex] < values[low] ? vertex : low;
                high = values[vertex] > values[high] ? vertex : high;
            }

            double measure = mesh.Measure(cell);
            whole[places[low]] += measure;
            for (int k = places[low]; k < places[high]; k++)
            {
                volumes[k] += measure * (values[high] - levels[k]) / (values[high] - values[low]);
            }
        }

        // The highest level has nothing above it, though cells may lie on it.
        double above = whole[Count];
        for (int k = Count - 2; k >= 0; k--)
        {
            above += whole[k + 1];
            volumes[k] += above;
        }

        return volumes;
    }
}
