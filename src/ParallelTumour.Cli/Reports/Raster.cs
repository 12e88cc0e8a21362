using ParallelTumour.Images;
using ParallelTumour.Meshes;
using SkiaSharp;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// For each pixel of a view, the triangle or tetrahedron that holds it, and where. A picture then costs the same
/// however large the mesh is.
/// </summary>
internal sealed class Raster(View view)
{
    private readonly Hit?[] hits = new Hit?[view.Width * view.Height];

    /// <summary>One pass over a mesh serves all its views.</summary>
    public static Raster[] Of(StoredGrid grid, IEnumerable<View> views)
    {
        Point[] points = grid.ReadPoints();
        Raster[] rasters = [.. views.Select(view => new Raster(view))];
        int cell = 0;
        foreach (Four<int> corners in grid.ReadCells())
        {
            var simplex = new Simplex(points, corners[..(grid.Dimension + 1)]);
            Extent box = Extent.Empty;
            for (int i = 0; i < simplex.Count; i++)
            {
                box = box.With(simplex.Corners[i]);
            }

            foreach (Raster raster in rasters)
            {
                raster.Add(cell, corners, simplex, box);
            }

            cell++;
        }

        return rasters;
    }

    /// <summary>A field's value at each pixel, and NaN outside the mesh.</summary>
    public double[] Sample(double[] values, bool onCells) => Array.ConvertAll(hits, found => found is not { } hit
                ? double.NaN
            : onCells ? values[hit.Cell]
            : values[hit.Corners[0]]
                + hit.Weights.Dot(
                    new Point(values[hit.Corners[1]], values[hit.Corners[2]], values[hit.Corners[3]])
                        - values[hit.Corners[0]] * new Point(1, 1, 1)
                ));

    /// <summary>Whether another cell begins at the next pixel.</summary>
    public bool IsEdge(int pixel) =>
        ((pixel + 1) % view.Width > 0 && hits[pixel + 1]?.Cell != hits[pixel]?.Cell)
        || (pixel + view.Width < hits.Length && hits[pixel + view.Width]?.Cell != hits[pixel]?.Cell);

    private void Add(int cell, Four<int> corners, in Simplex simplex, Extent box)
    {
        const double Slack = 1e-9;
        if (simplex.Count == 4 && (box.Lower[view.Normal] > view.Level || box.Upper[view.Normal] < view.Level))
        {
            return;
        }

        // A triangle is a tetrahedron whose last corner has no weight.
        Point origin = simplex.Corners[0];
        Point third = simplex.Count == 4 ? simplex.Corners[3] - origin : new Point(0, 0, 1);
        corners[3] = corners[simplex.Count == 4 ? 3 : 0];
        AffineMap? barycentric = null;
        SKPoint low = view.Project(box.Lower);
        SKPoint high = view.Project(box.Upper);
        for (int row = Math.Max(0, (int)(high.Y + 0.499)); row <= Math.Min(view.Height - 1, low.Y - 0.499); row++)
        {
            for (
                int column = Math.Max(0, (int)(low.X + 0.499));
                column <= Math.Min(view.Width - 1, high.X - 0.499);
                column++
            )
            {
                barycentric ??= new AffineMap(
                    default,
                    simplex.Corners[1] - origin,
                    simplex.Corners[2] - origin,
                    third
                ).Inverse();
                Point weights = barycentric.Value.At(view.CentreOf(column, row) - origin);
                if (
                    weights is { X: > -Slack, Y: > -Slack, Z: > -Slack }
                    && weights.X + weights.Y + weights.Z < 1 + Slack
                )
                {
                    hits[row * view.Width + column] = new Hit(cell, corners, weights);
                }
            }
        }
    }

    /// <param name="Weights">Of the corners after the first.</param>
    private readonly record struct Hit(int Cell, Four<int> Corners, Point Weights);
}
