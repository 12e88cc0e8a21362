using System.Globalization;
using System.Text.RegularExpressions;

namespace ParallelTumour.Images.Formats;

/// <summary>What ImageJ, OME and tifffile write into a TIFF's description, and what its resolution means.</summary>
internal sealed partial class TiffDescription(string description)
{
    /// <summary>Dots per inch that programs write for a screen or a printer, whatever the picture shows.</summary>
    private static readonly double[] Usual = [1, 72, 96, 100, 120, 144, 150, 200, 300, 600];

    public bool IsImageJ => description.StartsWith("ImageJ=", StringComparison.Ordinal);

    /// <summary>Whether tifffile wrote an array, and was not told that an axis of it is colours.</summary>
    public bool IsPlainArray => ArrayShape().IsMatch(description) && !Axes.Contains('S') && !Axes.Contains('C');

    /// <summary>For ImageJ or OME, tifffile calls the first of three axes channels, however long it is.</summary>
    public bool HasChannelsForSlices =>
        IsImageJ
            ? Number("channels") > 4 && Number("channels") == Number("images")
            : Number("SizeC") > 4
                && Number("SizeZ") == 1
                && Text("Creator")?.Contains("tifffile", StringComparison.Ordinal) == true;

    /// <summary>ImageJ's straight line from stored values to real ones, by which it also stores signed ones.</summary>
    public (double Slope, double Intercept) Calibration =>
        IsImageJ && Number("cf") == 0 ? (Number("c1") ?? 1, Number("c0") ?? 0) : (1, 0);

    private string Axes => ArrayAxes().Match(description).Groups["axes"].Value;

    /// <summary>
    /// Refuses pages that are not the slices of one volume. ImageJ lists only the first page of a large stack.
    /// </summary>
    /// <param name="samples">Those of a pixel.</param>
    public int Slices(int pages, int samples)
    {
        double slices = Number(
            IsImageJ ? "images"
            : HasChannelsForSlices ? "SizeC"
            : "SizeZ"
        ) ?? pages;
        double channels = HasChannelsForSlices ? 1 : Number("channels") ?? Number("SizeC") / samples ?? 1;
        double times = Number("frames") ?? Number("SizeT") ?? 1;
        if (Math.Max(pages, slices) > 1 && (channels > 1 || times > 1))
        {
            throw new ImageFault(
                $"its pages are {channels} channels at {times} times, so it holds several volumes. Save the one with "
                    + "the tumour alone, with its pages as slices (in ImageJ: Image, Properties)"
            );
        }

        string[] shape = [.. ArrayShape().Match(description).Groups["side"].Captures.Select(side => side.Value)];
        int[] stacked =
        [
            .. Enumerable.Range(0, shape.Length).Where(axis => shape[axis] != "1").SkipLast(samples > 1 ? 3 : 2),
        ];
        if (pages > 1 && (stacked.Length > 1 || stacked.Any(axis => Axes.ElementAtOrDefault(axis) is 'T' or 'C')))
        {
            throw new ImageFault(
                $"it is an array of {string.Join(" x ", shape.Take(8))}, so it holds several volumes or times. "
                    + "Save the one with the tumour alone"
            );
        }

        // So does tifffile, if it is asked to truncate the list.
        slices =
            pages == 1 && samples == 1 && stacked is [var only]
                ? double.Parse(shape[only], CultureInfo.InvariantCulture)
                : slices;
        return
            slices == pages
            || (pages == 1 && slices is > 1 and <= Lattice.LongestSide && (IsImageJ || shape.Length > 0))
            ? (int)slices
            : throw new ImageFault($"it claims {slices} slices and lists {pages}. Save it again");
    }

    /// <summary>The millimetres along each index, or null if the file does not give them all.</summary>
    /// <param name="resolution">Pixels in a unit, along x and y.</param>
    /// <param name="unit">That of the resolution, in millimetres.</param>
    public double[]? Spacing(double[] resolution, double? unit, int pages)
    {
        if (IsImageJ)
        {
            // ImageJ leaves out a spacing of 1, and units that are the same as that of x.
            double? Unit(string key) => Geometry.Millimetres(Text(key) ?? Text("unit") ?? "");
            return Known(
                Unit("unit") / resolution[0],
                Unit("yunit") / resolution[1],
                Unit("zunit") * Math.Abs(Number("spacing") ?? 1)
            );
        }

        double? Size(char axis) =>
            Number($"PhysicalSize{axis}") * Geometry.Millimetres(Text($"PhysicalSize{axis}Unit") ?? "um");
        if (Size('X') is not null)
        {
            return Known(Size('X'), Size('Y'), Size(pages > 1 ? 'Z' : 'X'));
        }

        bool meant =
            pages == 1
            && resolution[0] != 1
            && !Usual.Any(dots => Math.Abs(resolution[0] * 25.4 / (unit ?? 1) / dots - 1) < 0.02);
        return meant ? Known(unit / resolution[0], unit / resolution[1], unit / resolution[0]) : null;
    }

    private static double[]? Known(params double?[] steps) =>
        steps.All(step => step is > 0 and < double.PositiveInfinity) ? [.. steps.Select(step => step!.Value)] : null;

    /// <summary>ImageJ has a line KEY=VALUE, and OME an attribute KEY="VALUE".</summary>
    private string? Text(string key) =>
        Regex.Match(description, IsImageJ ? $@"\n{key}=(.*)" : $"\\s{key}=\"([^\"]*)\"") is { Success: true } match
            ? match.Groups[1].Value
            : null;

    private double? Number(string key) =>
        double.TryParse(Text(key), NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : null;

    [GeneratedRegex(@"^\{.*""shape"": ?\[((?<side>[0-9]{1,9}),? ?)+\]")]
    private static partial Regex ArrayShape();

    [GeneratedRegex(@"^\{.*""axes"": ?""(?<axes>[A-Z]+)""")]
    private static partial Regex ArrayAxes();
}
