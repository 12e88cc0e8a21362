using System.Runtime.CompilerServices;
using ParallelTumour.Cli.Postprocessing;
using ParallelTumour.Cli.Reports;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Studies.Convergence;

/// <summary>The edge of a run's tumour at one time: points in 1D, segments in 2D and triangles in 3D.</summary>
internal sealed class TumourOutline
{
    private readonly Simplex[] facets;
    private readonly BoxTree tree;

    private TumourOutline(Simplex[] facets)
    {
        this.facets = facets;
        Extent[] boxes = Array.ConvertAll(facets, facet => Extent.Of(facet));
        tree = new BoxTree(boxes);
        Bounds = Extent.Of(boxes.SelectMany(box => new[] { box.Lower, box.Upper }));
    }

    public IReadOnlyList<Simplex> Facets => facets;

    public Extent Bounds { get; }

    /// <summary>Null if the run has no tumour with an edge then.</summary>
    public static TumourOutline? Of(RunFolder run, int snapshot)
    {
        List<Simplex> facets = [];
        StoredMesh mesh = run.Snapshots[snapshot];
        if (Array.Find(run.Boundaries, stored => stored.Time == mesh.Time) is { } boundary)
        {
            facets.AddRange(
                boundary.Blocks().SelectMany(block => Enumerable.Range(0, block.Count).Select(block.Geometry))
            );
        }
        else if (Quantity.TumourFraction(mesh, run.Case) is { Field: { } field } fraction)
        {
            var edge = new Isosurface(mesh, fraction, run.Case!.Threshold);
            Action<Isosurface.Visitor> visitAll = mesh.Require(field).OnCells ? edge.ForEachWall : edge.ForEachCrossing;
            visitAll((in facet, _) => facets.Add(facet));
        }

        return facets.Count > 0 ? new TumourOutline([.. facets]) : null;
    }

    /// <summary>The Hausdorff distance, measured from the corners of either outline.</summary>
    public double DistanceTo(TumourOutline other) => Math.Max(FarthestFrom(other), other.FarthestFrom(this));

    private static double Distance(Point point, in Simplex shape)
    {
        Point offset = point - shape.Corners[0];
        if (shape.Count == 1)
        {
            return offset.Length;
        }

        Point a = shape.Corners[1] - shape.Corners[0];
        if (shape.Count == 2)
        {
            double along = a == default ? 0 : Math.Clamp(offset.Dot(a) / a.Dot(a), 0, 1);
            return (offset - along * a).Length;
        }

        Point b = shape.Corners[2] - shape.Corners[0];
        Point normal = a.Cross(b);
        double u = offset.Cross(b).Dot(normal) / normal.Dot(normal);
        double v = a.Cross(offset).Dot(normal) / normal.Dot(normal);
        return u >= 0 && v >= 0 && u + v <= 1
            ? Math.Abs(offset.Dot(normal)) / normal.Length
            : Math.Min(
                Distance(point, shape.Facet(0)),
                Math.Min(Distance(point, shape.Facet(1)), Distance(point, shape.Facet(2)))
            );
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double FarthestFrom(TumourOutline other)
    {
        double farthest = 0;
        double firstReach = 1e-4 * Bounds.With(other.Bounds.Lower).With(other.Bounds.Upper).Size.Length;
        List<int> near = [];
        foreach (Simplex facet in facets)
        {
            foreach (Point corner in facet.Corners[..facet.Count])
            {
                // The search widens until it has the nearest facet, or one so near that this corner cannot count.
                double nearest = double.PositiveInfinity;
                for (double reach = firstReach; nearest > Math.Max(farthest, reach / 2); reach *= 2)
                {
                    other.tree.Find(new Extent(corner, corner).Widened(new Point(reach, reach, reach)), near);
                    foreach (int candidate in near)
                    {
                        nearest = Math.Min(nearest, Distance(corner, other.facets[candidate]));
                    }
                }

                farthest = Math.Max(farthest, nearest);
            }
        }

        return farthest;
    }
}
