using ScottPlot;

namespace ParallelTumour.Cli.Reports;

/// <summary>The report's colours. Lists of them are for <see cref="Png"/>, single ones for CSS.</summary>
internal static class Palette
{
    /// <summary>A picture's pixel is 0 where it is clear, and otherwise 1 to this.</summary>
    public const int Shades = 255;

    private const int CategoryCount = 20;

    private static readonly ScottPlot.Colormaps.Viridis Viridis = new();
    private static readonly ScottPlot.Palettes.Category20 Pairs = new();

    /// <summary>From dark to light, evenly to any eye.</summary>
    public static Color[] Scale { get; } = Table(shade => Viridis.GetColor(shade / (Shades - 1.0)));

    public static Color[] Greys { get; } = Table(shade => new Color((byte)shade, (byte)shade, (byte)shade));

    /// <summary>See <see cref="ShadeOfOwner"/>.</summary>
    public static Color[] Owners { get; } =
        Table(shade => Paired(shade / 2, lightFirst: true).Darken(shade % 2 == 1 ? 0.35 : 0));

    /// <summary>Clear for NaN.</summary>
    public static byte Shade(double fraction) =>
        double.IsNaN(fraction) ? (byte)0 : (byte)(1 + Math.Round((Shades - 1) * Math.Clamp(fraction, 0, 1)));

    /// <summary>A light colour for each rank, and a darker one for the edges of its cells.</summary>
    public static byte ShadeOfOwner(double rank, bool isEdge) =>
        double.IsNaN(rank) ? (byte)0 : (byte)(1 + 2 * ((uint)rank % CategoryCount) + (isEdge ? 1 : 0));

    public static string OnScale(double fraction) => Viridis.GetColor(fraction).ToStringRGB();

    /// <summary>The colour of one of several times. It stops short of yellow, which is lost on white.</summary>
    public static string Age(int index, int count) => OnScale(0.9 * index / Math.Max(1, count - 1));

    public static string Category(int index) => Paired(index, lightFirst: false).ToStringRGB();

    /// <summary>The palette has ten pairs of a dark and a light colour.</summary>
    private static Color Paired(int index, bool lightFirst) =>
        Pairs.GetColor(2 * index % CategoryCount + (index / 10 + (lightFirst ? 1 : 0)) % 2);

    private static Color[] Table(Func<int, Color> colourOf) => [.. Enumerable.Range(0, Shades).Select(colourOf)];
}
