using System.Numerics.Tensors;
using BitMiracle.LibTiff.Classic;

namespace ParallelTumour.Images.Formats;

/// <summary>TIFF and BigTIFF as a stack of slices. Usually each page is one.</summary>
internal sealed class TiffReader
{
    private readonly string path;
    private readonly int width;
    private readonly int height;
    private readonly int channels;
    private readonly int bits;
    private readonly TiffDescription described;
    private readonly double[] resolution;
    private readonly double? unit;
    private readonly Orientation orientation;
    private readonly HashSet<double>? blacks;

    /// <summary>Whether the channels are planes that may be slices.</summary>
    private readonly bool mayBeSlices;

    private readonly bool claimsColours;
    private int pages;

    private TiffReader(string path, TiffPage first)
    {
        this.path = path;
        (width, height, channels, bits) = (first.Width, first.Height, first.Channels, first.Bits);
        described = new TiffDescription(first.Description);
        resolution = first.Resolution;
        unit = (ResUnit)first.Field(TiffTag.RESOLUTIONUNIT) switch
        {
            ResUnit.INCH => 25.4,
            ResUnit.CENTIMETER => 10,
            _ => null,
        };
        orientation = (Orientation)first.Field(TiffTag.ORIENTATION);

        // ImageJ's colours are only a way to show its values.
        blacks = described.IsImageJ ? null : first.Blacks();
        claimsColours = first.Photometric == Photometric.RGB;
        mayBeSlices = first.IsPlanar && described.IsPlainArray;
    }

    /// <summary>Whether the file's rows are the picture's columns.</summary>
    private bool IsTransposed => orientation >= Orientation.LEFTTOP;

    private bool PlanesAreSlices => mayBeSlices && pages == 1;

    public static bool Starts(ReadOnlySpan<byte> start) =>
        start is [(byte)'I', (byte)'I', 42 or 43, 0, ..] or [(byte)'M', (byte)'M', 0, 42 or 43, ..];

    public static Image Open(string path)
    {
        TiffReader? reader = null;
        TiffPage.ForEach(path, page => (reader ??= new TiffReader(path, page)).Count(page));
        return reader?.ToImage() ?? throw new ImageFault("it has no pages");
    }

    private void Count(TiffPage page)
    {
        pages++;
        if ((page.Width, page.Height, page.Channels) != (width, height, channels))
        {
            throw new ImageFault(
                $"page {pages} has {page.Width} x {page.Height} pixels of {page.Channels} channel(s), and the first "
                    + $"{width} x {height} of {channels}"
            );
        }
    }

    private Image ToImage()
    {
        int slices = PlanesAreSlices ? channels : described.Slices(pages, channels);
        double[]? steps = described.Spacing(resolution, unit, slices);
        (int x, int y) = IsTransposed ? (1, 0) : (0, 1);
        long[] sides = [width, height];
        var lattice = Lattice.Checked(
            [sides[x], sides[y], slices],
            Geometry.Upright(steps?[x] ?? 1, steps?[y] ?? 1, steps?[2] ?? 1)
        );
        var image = new Image(path, lattice, visit => ForEachRow(slices, visit))
        {
            HasSpacing = steps is not null,
            IsPainted = channels > 1 && !PlanesAreSlices,
            Warning =
                PlanesAreSlices && claimsColours
                    ? $"{path} has {channels} planes, which tifffile calls colours. They are read as slices."
                : described.HasChannelsForSlices ? $"{path} calls its {slices} pages channels. They are read as slices."
                : null,
        };
        return blacks is null ? image : Pixels.WithBackground(image, blacks.Contains, _ => false);
    }

    private void ForEachRow(int slices, Action<Row> visit)
    {
        (double slope, double intercept) = described.Calibration;
        void Give(int left, int j, int k, Span<double> values)
        {
            TensorPrimitives.Multiply(values, slope, values);
            TensorPrimitives.Add(values, intercept, values);
            Upright(left, j, k, values, visit);
        }

        int slice = 0;
        TiffPage.ForEach(path, page =>
        {
            if (PlanesAreSlices)
            {
                for (; slice < slices; slice++)
                {
                    page.ReadPlane(slice, (left, j, samples) => Give(left, j, slice, samples));
                }
            }
            else if (slices > pages)
            {
                double[] values = new double[width];
                page.Continued(path, slices)
                    .ForEachRow(row =>
                    {
                        row.Values.CopyTo(values);
                        Give(0, row.J, row.K, values);
                    });
            }
            else
            {
                page.ReadPixels((left, j, samples) => Give(left, j, slice, Pixels.Merge(samples, channels, bits)));
                slice++;
            }
        });
    }

    /// <summary>
    /// Gives stored pixels where a viewer shows them. The orientation names the side of row 0 and of column 0.
    /// </summary>
    private void Upright(int left, int j, int k, Span<double> values, Action<Row> visit)
    {
        if (orientation is Orientation.TOPRIGHT or Orientation.BOTRIGHT or Orientation.RIGHTBOT or Orientation.LEFTBOT)
        {
            values.Reverse();
            left = width - left - values.Length;
        }

        if (orientation is Orientation.BOTRIGHT or Orientation.BOTLEFT or Orientation.RIGHTTOP or Orientation.RIGHTBOT)
        {
            j = height - 1 - j;
        }

        if (!IsTransposed)
        {
            visit(new Row(0, left, j, k, values));
        }

        for (int at = 0; IsTransposed && at < values.Length; at++)
        {
            visit(new Row(0, j, left + at, k, values.Slice(at, 1)));
        }
    }
}
