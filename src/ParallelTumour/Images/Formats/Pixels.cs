namespace ParallelTumour.Images.Formats;

/// <summary>
/// The pixels of PNG and TIFF, as paint programs save them. A reader gives a grey level as it is, and marks colours and
/// transparency. What these stand for depends on the whole picture, so <see cref="Resolve"/> settles it afterwards.
/// </summary>
internal static class Pixels
{
    public const double Transparent = double.NegativeInfinity;

    /// <summary>Added to a colour's 0xRRGGBB, which puts it beyond any grey level.</summary>
    private const double ColourMark = 1L << 40;

    private const int White = 0xFFFFFF;

    /// <summary>One value for each pixel, written over the samples.</summary>
    /// <param name="channels">Grey, or red, green and blue; and then perhaps the opacity.</param>
    /// <param name="bits">Those of a sample.</param>
    /// <param name="key">The samples of a colour that stands for transparency, if there is one.</param>
    public static Span<double> Merge(Span<double> samples, int channels, int bits, ReadOnlySpan<double> key = default)
    {
        // A sample that is not 0 stays so, as in a mask of zeros and ones.
        double Byte(double sample) => Math.Clamp(bits == 16 ? Math.Ceiling(sample / 257) : Math.Round(sample), 0, 255);
        int count = samples.Length / channels;
        for (int pixel = 0; (channels > 1 || !key.IsEmpty) && pixel < count; pixel++)
        {
            ReadOnlySpan<double> own = samples.Slice(pixel * channels, channels);
            samples[pixel] =
                (channels % 2 == 0 && own[^1] == 0) || own.SequenceEqual(key) ? Transparent
                : channels < 3 || (own[0] == own[1] && own[0] == own[2]) ? own[0]
                : ColourMark + 65_536 * Byte(own[0]) + 256 * Byte(own[1]) + Byte(own[2]);
        }

        return samples[..count];
    }

    /// <summary>
    /// Transparent pixels become 0. If there are colours, each is the label 0xRRGGBB, named #rrggbb, and black is 0.
    /// </summary>
    public static Image Resolve(Image picture)
    {
        (HashSet<double> values, double? background) = Survey(picture);
        bool hasColours = values.Any(value => value >= ColourMark);
        bool isDrawnInBlack = values.SetEquals([Transparent, 0]);
        bool isOnWhite = hasColours && background is byte.MaxValue or ushort.MaxValue;
        double Label(double value) =>
            value == Transparent || (isOnWhite && value == background) ? 0
            : value == 0 && (isDrawnInBlack || isOnWhite) ? 1
            : !hasColours ? value
            : value >= ColourMark ? value - ColourMark
            : (value > byte.MaxValue ? Math.Ceiling(value / 257) : value) * (White / byte.MaxValue);
        string Name(double value) => $"#{(value == 0 ? 0 : (long)Label(value)):x6}";
        return Mapped(picture, Label) with
        {
            HasColours = hasColours,
            Segments =
                hasColours && values.Count <= Segmentation.MostLabels
                    ?
                    [
                        .. values
                            .Where(value => Label(value) > 0)
                            .Select(value => new Segment(Label(value), Name(value)))
                            .DistinctBy(segment => segment.Label)
                            .OrderBy(segment => segment.Label),
                    ]
                    : [],
        };
    }

    /// <summary>
    /// Indices into a palette are labels, and a program gives the index 0 to any colour it likes. So the background is
    /// what is transparent, or else black if that takes most of the border. It changes places with the index 0.
    /// </summary>
    public static Image WithBackground(Image picture, Func<double, bool> isBlack, Func<double, bool> isTransparent)
    {
        (HashSet<double> values, double? border) = Survey(picture);
        double[] clear = [.. values.Where(isTransparent).Order()];
        double background =
            clear.Length > 0 ? clear[0]
            : border is { } index && isBlack(index) && !isBlack(0) ? index
            : 0;
        return Mapped(picture, value => value == background || isTransparent(value) ? 0
            : value == 0 ? background
            : value);
    }

    /// <summary>
    /// Some hundreds of its values, a colour among them if it has one; and that of most of its border.
    /// </summary>
    private static (HashSet<double> Values, double? Border) Survey(Image picture)
    {
        const int Most = 300;
        var border = new Border(picture.Lattice.Size);
        Dictionary<double, long> shares = [];
        picture.ForEachRow(row =>
        {
            for (int at = 0, count; at < row.Values.Length; at += count)
            {
                double value = row.Values[at];
                count = row.Values[at..].IndexOfAnyExcept(value) is > 0 and int run ? run : row.Values.Length - at;
                if (shares.ContainsKey(value) || shares.Count < Most + (value >= ColourMark ? 1 : 0))
                {
                    shares[value] = shares.GetValueOrDefault(value) + border.Of(row.I + at, count, row.J, row.K);
                }
            }
        });
        (double most, long share) = shares.DefaultIfEmpty().MaxBy(value => value.Value);
        return ([.. shares.Keys], 2 * share > border.Count ? most : null);
    }

    private static Image Mapped(Image picture, Func<double, double> map) =>
        picture with
        {
            ForEachRow = visit =>
            {
                double[] mapped = new double[picture.Lattice.Size[0]];
                picture.ForEachRow(row =>
                {
                    for (int at = 0; at < row.Values.Length; at++)
                    {
                        mapped[at] =
                            at > 0 && row.Values[at] == row.Values[at - 1] ? mapped[at - 1] : map(row.Values[at]);
                    }

                    visit(new Row(0, row.I, row.J, row.K, mapped.AsSpan(0, row.Values.Length)));
                });
            },
        };
}
