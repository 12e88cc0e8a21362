using System.Drawing;

namespace ParallelTumour.Cli.Reports;

/// <summary>The report's colours. Lists of them are for <see cref="Png"/>, single ones for CSS.</summary>
internal static class Palette
{
    /// <summary>A picture's pixel is 0 where it is clear, and otherwise 1 to this.</summary>
    public const int Shades = 255;

    /// <summary>The first of <see cref="Tissue"/>.</summary>
    public const string DarkestTissue = "#505050";

    private const int CategoryCount = 20;

    // Viridis, by van der Walt and Smith, at even steps; and the ten pairs of Tableau 20.
    private static readonly Color[] Viridis = Parse(
        "440154 48186a 472d7b 424086 3b528b 33638d 2c728e 26828e 21918c "
            + "1fa088 28ae80 3fbc73 5ec962 84d44b addc30 d8e219 fde725"
    );
    private static readonly Color[] Pairs = Parse(
        "1f77b4 aec7e8 ff7f0e ffbb78 2ca02c 98df8a d62728 ff9896 9467bd c5b0d5 "
            + "8c564b c49c94 e377c2 f7b6d2 7f7f7f c7c7c7 bcbd22 dbdb8d 17becf 9edae5"
    );

    // Mostly Okabe and Ito's, which stay apart for the colour-blind.
    private static readonly Color[] LaneColours = Parse("1d2430 e69f00 009e73 cc79a7 56b4e9 d55e00 7b52ab 8a8a00");

    /// <summary>From dark to light, evenly to any eye.</summary>
    public static Color[] Scale { get; } = Table(shade => Along(shade / (Shades - 1.0)));

    public static Color[] Greys { get; } = Table(shade => Color.FromArgb(shade, shade, shade));

    /// <summary>Greys that stop short of black, so that a tint shows on all of them.</summary>
    public static Color[] Tissue { get; } =
        Table(shade => Mix(ColorTranslator.FromHtml(DarkestTissue), Color.White, shade / (Shades - 1.0)));

    /// <summary>See <see cref="ShadeOfOwner"/>.</summary>
    public static Color[] Owners { get; } =
        Table(shade => Mix(Paired(shade / 2, lightFirst: true), Color.Black, shade % 2 == 1 ? 0.35 : 0));

    /// <summary>Clear for NaN.</summary>
    public static byte Shade(double fraction) =>
        double.IsNaN(fraction) ? (byte)0 : (byte)(1 + Math.Round((Shades - 1) * Math.Clamp(fraction, 0, 1)));

    /// <summary>A light colour for each rank, and a darker one for the edges of its cells.</summary>
    public static byte ShadeOfOwner(double rank, bool isEdge) =>
        double.IsNaN(rank) ? (byte)0 : (byte)(1 + 2 * ((uint)rank % CategoryCount) + (isEdge ? 1 : 0));

    public static string OnScale(double fraction) => Css(Along(fraction));

    /// <summary>The colour of one of several times. It stops short of yellow, which is lost on white.</summary>
    public static string Age(int index, int count) => OnScale(0.9 * index / Math.Max(1, count - 1));

    public static string Category(int index) => Css(Paired(index, lightFirst: false));

    /// <summary>The colour of a schedule or an event.</summary>
    public static string Lane(int index) => Css(LaneColours[index % LaneColours.Length]);

    /// <summary>The palette has ten pairs of a dark and a light colour.</summary>
    private static Color Paired(int index, bool lightFirst) =>
        Pairs[2 * index % CategoryCount + (index / 10 + (lightFirst ? 1 : 0)) % 2];

    private static Color Along(double fraction)
    {
        double place = Math.Clamp(fraction, 0, 1) * (Viridis.Length - 1);
        int below = Math.Min((int)place, Viridis.Length - 2);
        return Mix(Viridis[below], Viridis[below + 1], place - below);
    }

    private static Color Mix(Color from, Color to, double share)
    {
        int Between(int first, int second) => (int)Math.Round(double.Lerp(first, second, share));
        return Color.FromArgb(Between(from.R, to.R), Between(from.G, to.G), Between(from.B, to.B));
    }

    private static string Css(Color colour) => $"#{colour.R:X2}{colour.G:X2}{colour.B:X2}";

    private static Color[] Parse(string colours) =>
        [.. colours.Split(' ').Select(rgb => Color.FromArgb(Convert.ToInt32(rgb, 16)))];

    private static Color[] Table(Func<int, Color> colourOf) => [.. Enumerable.Range(0, Shades).Select(colourOf)];
}
