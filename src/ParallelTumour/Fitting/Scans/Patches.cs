using ParallelTumour.Images;
using ParallelTumour.Meshes;

namespace ParallelTumour.Fitting.Scans;

/// <summary>
/// A mask's outline, cut into a few patches of like size. Every place belongs to the nearest one, so the volume that a
/// tumour has there, less the mask's, over the patch's area, is how far its outline lies outside the mask's.
/// </summary>
internal sealed class Patches
{
    private const int FewestFaces = 8;
    private const int Relaxations = 8;

    private readonly Mask mask;

    public Patches(Mask mask)
    {
        this.mask = mask;
        int[] axes = [.. Enumerable.Range(0, 3).Where(axis => mask.Lattice.Size[axis] > 1).DefaultIfEmpty(0)];
        List<(Point Centre, double Area)> faces = Faces(axes);
        Point[] points = [.. faces.Select(face => face.Centre)];
        Centres = FarthestApart(points, Math.Clamp(faces.Count / FewestFaces, 1, axes.Length == 3 ? 24 : 12));
        for (int pass = 0; pass < Relaxations; pass++)
        {
            Centres = [.. points.GroupBy(Nearest).Select(patch => patch.Aggregate((a, b) => a + b) / patch.Count())];
        }

        Centres = [.. points.Select(Nearest).Distinct().Select(patch => Centres[patch])];
        Areas = new double[Count];
        Volumes = new double[Count];

        // A staircase of faces is larger than the round surface that it stands for.
        double smoothing = axes.Length == 3 ? 2.0 / 3 : Math.PI / 4;
        faces.ForEach(face => Areas[Nearest(face.Centre)] += smoothing * face.Area);
        mask.ForEachVoxel((i, j, k) => Volumes[Nearest(mask.ToWorld.At(i, j, k))] += VoxelVolume);
        Radius = axes.Length * mask.Volume / Areas.Sum();
    }

    public int Count => Centres.Length;

    public Point[] Centres { get; }

    public double[] Areas { get; }

    /// <summary>The mask's own volume in each patch.</summary>
    public double[] Volumes { get; }

    /// <summary>That of a ball with the mask's ratio of volume to surface.</summary>
    public double Radius { get; }

    public double VoxelVolume => mask.Volume / mask.Count;

    public int Nearest(Point point)
    {
        int nearest = 0;
        double least = double.PositiveInfinity;
        for (int patch = 0; patch < Centres.Length; patch++)
        {
            Point way = Centres[patch] - point;
            if (way.Dot(way) < least)
            {
                least = way.Dot(way);
                nearest = patch;
            }
        }

        return nearest;
    }

    /// <summary>
    /// How far an outline with this volume in a patch lies outside the mask's. Volume grows faster than distance, and
    /// the inverse sine takes that back, so that a start that is far too large is not hopeless.
    /// </summary>
    public double Offset(int patch, double volume) =>
        Radius * Math.Asinh((volume - Volumes[patch]) / Areas[patch] / Radius);

    /// <summary>An outline that is wrong in one place is taken to be wrong alike within about a radius of it.</summary>
    public double Correlation(int first, int second) => Math.Exp(-(Centres[first] - Centres[second]).Length / Radius);

    /// <summary>The error in the volume for a unit error in each patch, given their correlation.</summary>
    public double SharedArea() =>
        Math.Sqrt(
            Areas
                .Index()
                .Sum(one => Areas.Select((area, other) => one.Item * area * Correlation(one.Index, other)).Sum())
        );

    /// <summary>A value for each patch, blended by the inverse squares of their distances from a place.</summary>
    public double Interpolate(double[] values, Point point)
    {
        (double sum, double weights) = (0, 0);
        for (int patch = 0; patch < Centres.Length; patch++)
        {
            Point way = Centres[patch] - point;
            double weight = 1 / (way.Dot(way) + Radius * Radius / Centres.Length);
            (sum, weights) = (sum + weight * values[patch], weights + weight);
        }

        return sum / weights;
    }

    private static Point[] FarthestApart(Point[] points, int count)
    {
        List<Point> chosen = [points[0]];
        while (chosen.Count < count)
        {
            chosen.Add(points.MaxBy(point => chosen.Min(other => (point - other).Length)));
        }

        return [.. chosen];
    }

    private List<(Point Centre, double Area)> Faces(int[] axes)
    {
        Point[] units = [new(1), new(0, 1), new(0, 0, 1)];
        (Point Step, double Area)[] sides =
        [
            .. from axis in axes
            from sign in new[] { -1, 1 }
            select (sign * units[axis], VoxelVolume / mask.ToWorld[axis].Length),
        ];
        List<(Point, double)> faces = [];
        mask.ForEachVoxel(
            (i, j, k) =>
            {
                var index = new Point(i, j, k);
                foreach ((Point step, double area) in sides)
                {
                    if (!mask.ContainsIndex(index + step))
                    {
                        faces.Add((mask.ToWorld.At(index + 0.5 * step), area));
                    }
                }
            }
        );
        return faces;
    }
}
