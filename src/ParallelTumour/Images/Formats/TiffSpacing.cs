using System.Globalization;
using System.Text.RegularExpressions;

namespace ParallelTumour.Images.Formats;

/// <summary>What ImageJ and OME write into a TIFF's description, and what its resolution means.</summary>
internal sealed class TiffSpacing(string description)
{
    /// <summary>Dots per inch that programs write for a screen or a printer, whatever the picture shows.</summary>
    private static readonly double[] Usual = [1, 72, 96, 100, 120, 144, 150, 200, 300, 600];

    private bool IsImageJ => description.StartsWith("ImageJ=", StringComparison.Ordinal);

    /// <summary>Refuses pages that are not the slices of one volume.</summary>
    public void CheckPages(int pages)
    {
        double channels = Number("channels") ?? Number("SizeC") ?? 1;
        double times = Number("frames") ?? Number("SizeT") ?? 1;
        if (pages > 1 && (channels > 1 || times > 1))
        {
            throw new ImageFault(
                $"its pages are {channels} channels at {times} times, so it holds several volumes. Save the one with "
                    + "the tumour alone, with its pages as slices (in ImageJ: Image, Properties)"
            );
        }

        if ((IsImageJ ? Number("images") : Number("SizeZ")) is { } claimed && claimed != pages)
        {
            throw new ImageFault(
                $"it claims {claimed} slices and lists {pages}. Save it again, as NRRD if it is over 4 GB"
            );
        }
    }

    /// <summary>The millimetres along each index, or null if the file does not give them all.</summary>
    /// <param name="resolution">Pixels in a unit, along x and y.</param>
    /// <param name="unit">That of the resolution, in millimetres.</param>
    public double[]? Of(double[] resolution, double? unit, int pages)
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
}
