using System.Diagnostics;
using ParallelTumour.Cases;
using ParallelTumour.Images.Sources;
using ParallelTumour.Interop.Mpi;
using ParallelTumour.Meshes;

namespace ParallelTumour.Tests.Benchmarks;

/// <summary>What a large map costs, for scripts/benchmark.</summary>
internal static class Maps
{
    /// <summary>
    /// Every rank samples the whole of an image of 1 mm voxels whose value is 1 + x + y + z, three times over, as if
    /// its mesh changed.
    /// </summary>
    public static Dictionary<string, double> Cost(string image, int side)
    {
        var random = new Random(Team.Rank);
        Point[] points = new Point[200_000];
        double[] values = new double[points.Length];
        foreach (ref Point point in points.AsSpan())
        {
            point = (side - 1) * new Point(random.NextDouble(), random.NextDouble(), random.NextDouble());
        }

        Array.Fill(values, double.NaN);
        double before = Peak();
        ImageMap map = new CaseFile("case.toml", $"map.image = '{image}'", []).Read(root => new ImageMap(
            root,
            root.Table("map")
        ));
        for (int round = 0; round < 3; round++)
        {
            map.Sample(points, dimension: 3, values);
        }

        double added = Peak() - before;
        double error = points.Zip(values, (point, value) => Math.Abs(value - 1 - point.X - point.Y - point.Z)).Max();
        return new()
        {
            ["reader"] = Team.Max(Team.IsRoot ? added : 0),
            ["others"] = Team.Max(Team.IsRoot ? 0 : added),
            ["error"] = Team.Max(error),
        };
    }

    private static double Peak() => Process.GetCurrentProcess().PeakWorkingSet64;
}
