using BitMiracle.LibTiff.Classic;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images.Formats;

/// <summary>TIFF and BigTIFF, in strips or tiles, by LibTiff.NET. Each page is a slice.</summary>
internal static class TiffReader
{
    static TiffReader() => Tiff.SetErrorHandler(new Silence());

    public static bool Starts(ReadOnlySpan<byte> start) =>
        start is [(byte)'I', (byte)'I', 42 or 43, 0, ..] or [(byte)'M', (byte)'M', 0, 42 or 43, ..];

    public static Image Open(string path)
    {
        int pages = 0;
        long[] sides = [];
        double[] resolution = [];
        double? unit = null;
        TiffSpacing? described = null;
        ForEachPage(path, tiff =>
        {
            long[] own = [Field(tiff, TiffTag.IMAGEWIDTH), Field(tiff, TiffTag.IMAGELENGTH)];
            if (pages++ == 0)
            {
                sides = own;
                resolution = [Resolution(tiff, TiffTag.XRESOLUTION), Resolution(tiff, TiffTag.YRESOLUTION)];
                unit = (ResUnit)Field(tiff, TiffTag.RESOLUTIONUNIT) switch
                {
                    ResUnit.INCH => 25.4,
                    ResUnit.CENTIMETER => 10,
                    _ => null,
                };
                byte[] text = tiff.GetField(TiffTag.IMAGEDESCRIPTION)?[0].GetBytes() ?? [];
                described = new TiffSpacing(TextHeader.EncodingOf(text).GetString(text).TrimEnd('\0'));
            }

            if (!own.SequenceEqual(sides))
            {
                throw new ImageFault(
                    $"page {pages} has {own[0]} x {own[1]} pixels, and the first {sides[0]} x {sides[1]}"
                );
            }
        });

        (described ?? throw new ImageFault("it has no pages")).CheckPages(pages);
        double[]? steps = described.Of(resolution, unit, pages);
        var lattice = Lattice.Checked(
            [.. sides, pages],
            Geometry.Upright(steps?[0] ?? 1, steps?[1] ?? 1, steps?[2] ?? 1)
        );
        void ForEachRow(Action<Row> visit)
        {
            int k = 0;
            ForEachPage(path, tiff => ReadPage(tiff, lattice.Size, k++, visit));
        }

        return new Image(path, lattice, ForEachRow) { HasSpacing = steps is not null };
    }

    /// <summary>Without thumbnails and the coarser levels of a pyramid.</summary>
    private static void ForEachPage(string path, Action<Tiff> visit) => ImageFile.Read(path, file =>
        {
            int directories = TiffDirectories.Check(file);
            file.Position = 0;
            using Tiff tiff = Library(() => Tiff.ClientOpen(path, "r", file, new TiffStream())) ?? throw Damaged();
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

                if ((Field(tiff, TiffTag.SUBFILETYPE) & (int)FileType.REDUCEDIMAGE) == 0)
                {
                    visit(tiff);
                }
            }

            return directories;
        });

    /// <summary>A page in strips is read as tiles of one row.</summary>
    private static void ReadPage(Tiff tiff, int[] size, int k, Action<Row> visit)
    {
        int bits = Field(tiff, TiffTag.BITSPERSAMPLE);
        int channels = Field(tiff, TiffTag.SAMPLESPERPIXEL);
        CheckStorage(tiff, channels);
        VoxelType type = TypeOf((SampleFormat)Field(tiff, TiffTag.SAMPLEFORMAT), bits);
        bool tiled = tiff.IsTiled();
        int width = tiled ? Field(tiff, TiffTag.TILEWIDTH) : size[0];
        int height = tiled ? Field(tiff, TiffTag.TILELENGTH) : 1;
        int rowBytes = (width * channels * bits + 7) / 8;
        byte[] bytes = new byte[width > 0 && height > 0 ? rowBytes * height : throw Damaged()];
        double[] samples = new double[width * channels];
        for (int top = 0; top < size[1]; top += height)
        {
            for (int left = 0; left < size[0]; left += width)
            {
                if (
                    !Library(() =>
                        tiled ? tiff.ReadTile(bytes, 0, left, top, 0, 0) >= 0 : tiff.ReadScanline(bytes, top)
                    )
                )
                {
                    throw Damaged();
                }

                for (int row = 0; row < Math.Min(height, size[1] - top); row++)
                {
                    Unpack(bytes.AsSpan(row * rowBytes, rowBytes), bits, type, samples);
                    Span<double> within = samples.AsSpan(0, Math.Min(width, size[0] - left) * channels);
                    visit(new Row(0, left, top + row, k, Pixels.Grey(within, channels)));
                }
            }
        }
    }

    private static void CheckStorage(Tiff tiff, int channels)
    {
        var compression = (Compression)Field(tiff, TiffTag.COMPRESSION);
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

        if (channels > 1 && Field(tiff, TiffTag.PLANARCONFIG) != (int)PlanarConfig.CONTIG)
        {
            throw Pixels.Colours();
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

    private static VoxelType TypeOf(SampleFormat format, int bits) =>
        (format, bits) switch
        {
            (SampleFormat.UINT, 1 or 2 or 4 or 8) => VoxelType.Of<byte>(),
            (SampleFormat.UINT, 16) => VoxelType.Of<ushort>(),
            (SampleFormat.UINT, 32) => VoxelType.Of<uint>(),
            (SampleFormat.UINT, 64) => VoxelType.Of<ulong>(),
            (SampleFormat.INT, 8) => VoxelType.Of<sbyte>(),
            (SampleFormat.INT, 16) => VoxelType.Of<short>(),
            (SampleFormat.INT, 32) => VoxelType.Of<int>(),
            (SampleFormat.INT, 64) => VoxelType.Of<long>(),
            (SampleFormat.IEEEFP, 32) => VoxelType.Of<float>(),
            (SampleFormat.IEEEFP, 64) => VoxelType.Of<double>(),
            _ => throw VoxelType.Unreadable($"{format} of {bits} bits"),
        };

    private static int Field(Tiff tiff, TiffTag tag) => tiff.GetFieldDefaulted(tag)?[0].ToInt() ?? 0;

    private static double Resolution(Tiff tiff, TiffTag tag) => tiff.GetField(tag)?[0].ToDouble() ?? 1;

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

    /// <summary>Its calls report failure by what they return, so it need not print as well.</summary>
    private sealed class Silence : TiffErrorHandler
    {
        public override void ErrorHandler(Tiff tif, string method, string format, params object[] args) { }

        public override void WarningHandler(Tiff tif, string method, string format, params object[] args) { }
    }
}
