using ScottPlot;
using SkiaSharp;

namespace ParallelTumour.Cli.Reports;

/// <summary>Makes PNG images in memory. They need no display.</summary>
internal static class Pictures
{
    private static readonly SKColor[] Viridis =
    [
        .. Enumerable
            .Range(0, 256)
            .Select(step => new ScottPlot.Colormaps.Viridis().GetColor(step / 255.0).ToSKColor()),
    ];
    private static readonly IPalette Categories = new ScottPlot.Palettes.Category20();

    /// <summary>The scale of <see cref="Shade"/>, for CSS.</summary>
    public static string Gradient =>
        $"linear-gradient(to right, "
        + $"{string.Join(", ", Enumerable.Range(0, 9).Select(stop => Hex(Shade(stop / 8.0))))})";

    /// <summary>From dark at 0 to light at 1, and transparent for NaN.</summary>
    public static SKColor Shade(double fraction) =>
        double.IsNaN(fraction) ? SKColors.Transparent : Viridis[(int)(255 * Math.Clamp(fraction, 0, 1))];

    /// <summary>The colour of one of several times. It stops short of yellow, which is lost on white.</summary>
    public static SKColor Age(int index, int count) => Shade(0.9 * index / Math.Max(1, count - 1));

    /// <summary>
    /// The palette has pairs of a dark and a light colour. The light ones go first, since cells' edges are drawn on
    /// them.
    /// </summary>
    public static SKColor Category(int index) => Categories.GetColor(2 * index % 20 + 1 - index / 10 % 2).ToSKColor();

    public static SKColor Darken(SKColor colour) =>
        new((byte)(0.6 * colour.Red), (byte)(0.6 * colour.Green), (byte)(0.6 * colour.Blue), colour.Alpha);

    public static string Hex(SKColor colour) => $"#{colour.Red:x2}{colour.Green:x2}{colour.Blue:x2}";

    public static byte[] Paint(
        View view,
        Func<int, SKColor> colourOf,
        params IEnumerable<(SKPoint[] Ends, SKColor Colour)> outlines
    )
    {
        using var bitmap = new SKBitmap(view.Width, view.Height)
        {
            Pixels = [.. Enumerable.Range(0, view.Width * view.Height).Select(colourOf)],
        };
        using var canvas = new SKCanvas(bitmap);
        foreach ((SKPoint[] ends, SKColor colour) in outlines)
        {
            using var pen = new SKPaint
            {
                Color = colour,
                StrokeWidth = 2,
                StrokeCap = SKStrokeCap.Round,
                IsAntialias = true,
            };
            canvas.DrawPoints(SKPointMode.Lines, ends, pen);
        }

        using SKData png = bitmap.Encode(SKEncodedImageFormat.Png, 100);
        return png.ToArray();
    }

    /// <summary>A line plot. Values that are not finite leave gaps.</summary>
    public static byte[] Chart(string horizontal, params IEnumerable<(double[] X, double[] Y, SKColor Colour)> curves)
    {
        using var plot = new Plot { ScaleFactor = 2 };
        List<double> drawn = [];
        foreach ((double[] x, double[] y, SKColor colour) in curves)
        {
            int[] kept = Thinned(y);
            double[] heights = Array.ConvertAll(kept, i => Math.Abs(y[i]) < 1e300 ? y[i] : double.NaN);
            drawn.AddRange(heights.Where(double.IsFinite));
            var curve = plot.Add.Scatter(Array.ConvertAll(kept, i => x[i]), heights, Color.FromSKColor(colour));
            curve.LineWidth = 1.5f;
            curve.MarkerSize = y.Count(double.IsFinite) <= 30 ? 4 : 0;
        }

        // Round-off on a constant is not worth magnifying, and leaves no room for ticks.
        (double least, double most) = drawn.Count > 0 ? (drawn.Min(), drawn.Max()) : (0, 0);
        double size = Math.Max(-least, most);
        double margin = size > 1e-290 ? Math.Max(0.06 * (most - least), 1e-5 * size) : 1;
        plot.Axes.AutoScale();
        plot.Axes.SetLimitsY(least - margin, most + margin);

        foreach (IAxis axis in (IAxis[])[plot.Axes.Left, plot.Axes.Bottom])
        {
            axis.TickGenerator = new ScottPlot.TickGenerators.NumericAutomatic
            {
                TickDensity = 0.6,
                LabelFormatter = value => $"{value + 0.0:g7}",
            };
        }

        plot.XLabel(horizontal, size: 12);
        plot.Font.Set("DejaVu Sans");
        return plot.GetImageBytes(720, 480, ImageFormat.Png);
    }

    /// <summary>
    /// Of a long series, the ends and the extremes of each stretch, which is all that a picture shows.
    /// </summary>
    private static int[] Thinned(double[] values) =>
        [
            .. Enumerable
                .Range(0, values.Length)
                .Chunk(1 + values.Length / 1000)
                .SelectMany(stretch =>
                    new[] { stretch[0], stretch.MinBy(i => values[i]), stretch.MaxBy(i => values[i]), stretch[^1] }
                        .Distinct()
                        .Order()
                ),
        ];
}
