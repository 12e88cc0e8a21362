using ParallelTumour.Meshes;
using SkiaSharp;

namespace ParallelTumour.Cli.Reports;

/// <summary>A tumour's edge in a view, as pairs of points that are each joined by a line.</summary>
internal static class Outlines
{
    /// <summary>Where a field crosses a level. Each square between four pixels is two triangles.</summary>
    public static SKPoint[] OfField(View view, double[] pixels, double level)
    {
        List<SKPoint> ends = [];
        SKPoint Centre(int pixel) => new(pixel % view.Width + 0.5f, pixel / view.Width + 0.5f);
        void Cut(int a, int b, int c) =>
            AddCrossing(
                ends,
                [Centre(a), Centre(b), Centre(c)],
                [pixels[a] - level, pixels[b] - level, pixels[c] - level]
            );

        for (int pixel = 0, below = view.Width; below + 1 < pixels.Length; pixel++, below++)
        {
            if ((pixel + 1) % view.Width > 0)
            {
                Cut(pixel, pixel + 1, below + 1);
                Cut(pixel, below, below + 1);
            }
        }

        return [.. ends];
    }

    /// <summary>A stored curve, or the cut through a stored surface.</summary>
    public static SKPoint[] OfBoundary(View view, StoredGrid boundary)
    {
        Point[] points = boundary.ReadPoints();
        List<SKPoint> ends = [];
        foreach (Four<int> cell in boundary.ReadCells())
        {
            Point[] corners = [.. cell[..(boundary.Dimension + 1)].ToArray().Select(corner => points[corner])];
            if (boundary.Dimension == 1)
            {
                ends.AddRange(corners.Select(view.Project));
            }
            else
            {
                AddCrossing(
                    ends,
                    [.. corners.Select(view.Project)],
                    [.. corners.Select(corner => corner[view.Normal] - view.Level)]
                );
            }
        }

        return [.. ends];
    }

    /// <summary>A linear function on a triangle changes sign on two of its edges, or on none.</summary>
    private static void AddCrossing(List<SKPoint> ends, ReadOnlySpan<SKPoint> corners, ReadOnlySpan<double> values)
    {
        for (int from = 0, to = 2; from < 3 && double.IsFinite(values[0] + values[1] + values[2]); to = from++)
        {
            if (values[from] > 0 != values[to] > 0)
            {
                float part = (float)(values[from] / (values[from] - values[to]));
                ends.Add(
                    new SKPoint(
                        float.Lerp(corners[from].X, corners[to].X, part),
                        float.Lerp(corners[from].Y, corners[to].Y, part)
                    )
                );
            }
        }
    }
}
