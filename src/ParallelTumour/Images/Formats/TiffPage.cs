using BitMiracle.LibTiff.Classic;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images.Formats;

/// <summary>The page of a TIFF at which LibTiff.NET stands.</summary>
internal sealed class TiffPage(Tiff tiff)
{
    /// <summary>Planes of colours have to be held whole to be merged.</summary>
    private const int MostPlanarSamples = 1 << 26;

    static TiffPage() => Tiff.SetErrorHandler(new Silence());

    /// <summary>Samples that follow each other along a row, from a column on. They may be overwritten.</summary>
    public delegate void SampleVisitor(int left, int j, Span<double> samples);

    public int Width => Field(TiffTag.IMAGEWIDTH);

    public int Height => Field(TiffTag.IMAGELENGTH);

    public int Bits => Field(TiffTag.BITSPERSAMPLE);

    public int Channels => Field(TiffTag.SAMPLESPERPIXEL);

    /// <summary>Whether each channel is stored as a picture of its own.</summary>
    public bool IsPlanar => Channels > 1 && Field(TiffTag.PLANARCONFIG) == (int)PlanarConfig.SEPARATE;

    public Photometric Photometric => (Photometric)(tiff.GetField(TiffTag.PHOTOMETRIC)?[0].ToInt() ?? 1);

    public string Description =>
        tiff.GetField(TiffTag.IMAGEDESCRIPTION)?[0].GetBytes() is { } text
            ? TextHeader.EncodingOf(text).GetString(text).TrimEnd('\0')
            : "";

    /// <summary>Pixels in a unit, along x and y.</summary>
    public double[] Resolution =>
        [
            tiff.GetField(TiffTag.XRESOLUTION)?[0].ToDouble() ?? 1,
            tiff.GetField(TiffTag.YRESOLUTION)?[0].ToDouble() ?? 1,
        ];

    public VoxelType Type =>
        ((SampleFormat)Field(TiffTag.SAMPLEFORMAT), Bits) switch
        {
            (SampleFormat.UINT, 1 or 2 or 4 or 8) => VoxelType.Of<byte>(),
            (SampleFormat.UINT, 16) => VoxelType.Of<ushort>(),
            (SampleFormat.UINT, 32) => VoxelType.Of<uint>(),
            (SampleFormat.UINT, 64) => VoxelType.Of<ulong>(),
            (SampleFormat.INT, 8) => VoxelType.Of<sbyte>(),
            (SampleFormat.INT, 16) => VoxelType.Of<short>(),
            (SampleFormat.INT, 32) => VoxelType.Of<int>(),
            (SampleFormat.INT, 64) => VoxelType.Of<long>(),
            (SampleFormat.IEEEFP, 16) => VoxelType.Of<Half>(),
            (SampleFormat.IEEEFP, 32) => VoxelType.Of<float>(),
            (SampleFormat.IEEEFP, 64) => VoxelType.Of<double>(),
            var (format, bits) => throw VoxelType.Unreadable($"{format} of {bits} bits"),
        };

    /// <summary>Without thumbnails and the coarser levels of a pyramid.</summary>
    public static void ForEach(string path, Action<TiffPage> visit) => ImageFile.Read(path, file =>
        {
            int directories = TiffDirectories.Check(file);
            TiffStream view = ClassicTiffView.IsNeededFor(file) ? new ClassicTiffView(file) : new TiffStream();
            using Tiff tiff = Library(() => Tiff.ClientOpen(path, "r", file, view)) ?? throw Damaged();
            for (int directory = 0; directory < directories; directory++)
            {
                if (directory > 0 && !Library(tiff.ReadDirectory))
                {
                    throw Damaged();
                }

                int parts = Library(() => tiff.IsTiled() ? tiff.NumberOfTiles() : tiff.NumberOfStrips());
                if (
                    Library(() =>
                        Enumerable.Range(0, parts).Any(part => (ulong)tiff.RawStripSize(part) > (ulong)file.Length)
                    )
                )
                {
                    throw Damaged();
                }

                var page = new TiffPage(tiff);
                if ((page.Field(TiffTag.SUBFILETYPE) & (int)FileType.REDUCEDIMAGE) == 0)
                {
                    visit(page);
                }
            }

            return directories;
        });

    public int Field(TiffTag tag) => tiff.GetFieldDefaulted(tag)?[0].ToInt() ?? 0;

    /// <summary>The stored values that are shown as black, if that need not be 0. Otherwise null.</summary>
    public HashSet<double>? Blacks() =>
        (Photometric, Channels, tiff.GetField(TiffTag.COLORMAP)) switch
        {
            (Photometric.MINISWHITE, 1, _) => [Math.ScaleB(1, Bits) - 1],
            (Photometric.PALETTE, 1, [var red, var green, var blue]) =>
            [
                .. red.ToShortArray()
                    .Zip(green.ToShortArray(), blue.ToShortArray())
                    .Index()
                    .Where(entry => entry.Item == default)
                    .Select(entry => (double)entry.Index),
            ],
            _ => null,
        };

    /// <summary>Slices that follow this page's pixels in the file, with no directories of their own.</summary>
    public StoredVoxels Continued(string path, int slices) =>
        Field(TiffTag.COMPRESSION) == (int)Compression.NONE
        && !tiff.IsTiled()
        && Channels == 1
        && Bits >= 8
        && Library(() => tiff.GetField(TiffTag.STRIPOFFSETS)[0].TolongArray()[0]) is > 0 and long start
            ? new StoredVoxels(path, start, [Width, Height, slices], Type with { Swapped = tiff.IsBigEndian() })
            : throw new ImageFault($"it claims {slices} slices and lists one. Save it again");

    /// <summary>Every channel of each pixel together.</summary>
    public void ReadPixels(SampleVisitor visit)
    {
        if (!IsPlanar)
        {
            ReadPlane(0, visit);
            return;
        }

        (int width, int channels) = (Width, Channels);
        double[]?[] rows =
            (long)width * Height * channels <= MostPlanarSamples
                ? new double[Height][]
                : throw new ImageFault(
                    "its planes of colours are too large to merge. Convert it: tiffcp -p contig FILE image.tif"
                );
        for (int plane = 0; plane < channels; plane++)
        {
            ReadPlane(plane, (left, j, samples) =>
            {
                for (int at = 0; at < samples.Length; at++)
                {
                    (rows[j] ??= new double[width * channels])[(left + at) * channels + plane] = samples[at];
                }
            });
        }

        foreach ((int j, double[]? row) in rows.Index())
        {
            visit(0, j, row);
        }
    }

    /// <summary>A page in strips is read as tiles of one row.</summary>
    public void ReadPlane(int plane, SampleVisitor visit)
    {
        CheckStorage();
        (VoxelType type, int bits, int columns, int rows) = (Type, Bits, Width, Height);
        int channels = IsPlanar ? 1 : Channels;
        bool tiled = tiff.IsTiled();
        int width = tiled ? Field(TiffTag.TILEWIDTH) : columns;
        int height = tiled ? Field(TiffTag.TILELENGTH) : 1;
        int rowBytes = (width * channels * bits + 7) / 8;
        byte[] bytes = new byte[width > 0 && height > 0 ? rowBytes * height : throw Damaged()];
        double[] samples = new double[width * channels];
        for (int top = 0; top < rows; top += height)
        {
            for (int left = 0; left < columns; left += width)
            {
                if (
                    !Library(() =>
                        tiled
                            ? tiff.ReadTile(bytes, 0, left, top, 0, (short)plane) >= 0
                            : tiff.ReadScanline(bytes, top, (short)plane)
                    )
                )
                {
                    throw Damaged();
                }

                for (int row = 0; row < Math.Min(height, rows - top); row++)
                {
                    Unpack(bytes.AsSpan(row * rowBytes, rowBytes), bits, type, samples);
                    visit(left, top + row, samples.AsSpan(0, Math.Min(width, columns - left) * channels));
                }
            }
        }
    }

    private static void Unpack(Span<byte> bytes, int bits, VoxelType type, Span<double> samples)
    {
        if (bits >= 8)
        {
            type.Decode(bytes, samples);
            return;
        }

        for (int at = 0; at < samples.Length; at++)
        {
            samples[at] = bytes[at * bits / 8] >> (8 - bits - at * bits % 8) & ((1 << bits) - 1);
        }
    }

    private static ImageFault Damaged() => new("the TIFF is damaged or truncated. Copy or save it again");

    /// <summary>On a damaged file the library may throw anything.</summary>
    private static T Library<T>(Func<T> call)
    {
        try
        {
            return call();
        }
        catch (Exception exception) when (exception is not TumourException)
        {
            throw Damaged();
        }
    }

    private void CheckStorage()
    {
        var compression = (Compression)Field(TiffTag.COMPRESSION);
        if (
            compression
            is not (
                Compression.NONE
                or Compression.LZW
                or Compression.ADOBE_DEFLATE
                or Compression.DEFLATE
                or Compression.PACKBITS
                or Compression.CCITTFAX3
                or Compression.CCITTFAX4
            )
        )
        {
            string name = (int)compression == 50_000 ? "Zstandard" : $"{compression}";
            throw new ImageFault(
                $"its compression is {name}; expected none, LZW, deflate, PackBits or CCITT. Convert it: "
                    + "tiffcp -c zip FILE image.tif"
            );
        }

        if (Photometric > Photometric.MASK)
        {
            throw new ImageFault(
                $"its colours are {Photometric}; expected grey, RGB or a palette. Save the mask as PNG"
            );
        }
    }

    /// <summary>Its calls report failure by what they return, so it need not print as well.</summary>
    private sealed class Silence : TiffErrorHandler
    {
        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args) { }

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args) { }
    }
}
