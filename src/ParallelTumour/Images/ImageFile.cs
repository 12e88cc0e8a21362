using System.IO.Compression;
using ParallelTumour.Images.Dicom;
using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>Opens an image of any format, by its content. Not collective.</summary>
internal static class ImageFile
{
    /// <param name="spacing">Millimetres from voxel to voxel: one for all indices, or one for each.</param>
    /// <param name="space">For a surface, one of <see cref="StlReader.Spaces"/> in place of the file's own.</param>
    public static Image Open(string path, double[]? spacing = null, string? space = null)
    {
        path = NiftiReader.Partner(path, ".img", ".hdr") ?? path;
        Image image = Named(path, () => Directory.Exists(path) ? Folder(path) : Recognise(path, space));
        image = image.IsPainted ? Pixels.Resolve(image) with { IsPainted = false } : image;
        if (space is not null && !(image.IsOutline && image.Fill is null))
        {
            throw new InputException($"{path} is no STL surface, so it takes no space.");
        }

        if (image.Warning is { } warning)
        {
            Notices.Warn($"image {path}", warning);
        }

        if (spacing is null && !image.HasSpacing)
        {
            Notices.Warn(
                $"spacing {path}",
                $"{path} has no spacing, so a voxel is taken to be 1 mm wide. Give the true one as spacing."
            );
        }

        return spacing is null ? image : Named(path, () => Respaced(image, spacing));
    }

    /// <summary>Reads a file from its start, turning every fault of it into one error that names it.</summary>
    public static T Read<T>(string path, Func<Stream, T> read) =>
        InputFile.Open(path, "image", file =>
            file.CanSeek
                ? Named(path, () => read(file))
                : throw new InputException($"{path} is a pipe; expected a file.")
        );

    /// <summary>
    /// The same for a file that may be gzipped. The content decides: browsers unpack a .gz and keep its name.
    /// </summary>
    public static T Unpack<T>(string path, Func<Stream, T> read) => Read(path, file =>
        {
            using Stream stream = Unpacked(file);
            return read(stream);
        });

    public static Stream Unpacked(Stream file)
    {
        bool packed = file.ReadByte() == 0x1f && file.ReadByte() == 0x8b && file.ReadByte() == 8;
        file.Position = 0;
        return new BufferedStream(packed ? new GZipStream(file, CompressionMode.Decompress) : file, 1 << 16);
    }

    public static void Unpack(string path, Action<Stream> read) => Unpack(path, stream =>
        {
            read(stream);
            return true;
        });

    /// <summary>For formats that are not read from front to back.</summary>
    public static ImageFault Gzipped() =>
        new("it cannot be read while it is gzipped as a whole. Unpack it: gunzip FILE");

    /// <summary>Puts the file's name before a fault that the work finds in it.</summary>
    public static T Named<T>(string path, Func<T> work)
    {
        try
        {
            return work();
        }
        catch (ImageFault fault)
        {
            throw new InputException($"{path}: {fault.Message}.");
        }
        catch (EndOfStreamException)
        {
            throw new InputException(
                $"{path}: the file ends before the last voxel that its header claims. It is truncated: "
                    + "copy or save it again."
            );
        }
        catch (InvalidDataException)
        {
            throw new InputException($"{path}: the compressed data are damaged. Copy or save the file again.");
        }
    }

    private static Image Folder(string folder)
    {
        string[] files = InputFile.List(folder, "folder of slices");
        string[] dicom = Array.FindAll(files, file =>
            Start(file) is (var start, not null) && DicomParser.Starts(start)
        );
        return dicom.Length > 0
            ? ScanSeries.OfFolder(folder, dicom) with
            {
                IsOriented = true,
            }
            : SliceFolder.Open(folder, files, Picture);
    }

    private static Image Recognise(string path, string? space)
    {
        (byte[] start, long? length) = Start(path);
        bool binaryStl = StlReader.IsBinary(start, length ?? 0);
        return start switch
        {
            _ when NiftiHeader.Starts(start) => Unpack(path, stream => NiftiReader.Open(stream, path)),
            _ when NrrdReader.Starts(start) => Unpack(path, stream => NrrdReader.Open(stream, path)),
            _ when DicomParser.Starts(start) => length is null
                ? throw Gzipped()
                : DicomReader.Open(path) with
                {
                    IsOriented = true,
                },
            _ when MetaImageReader.Starts(start) => Unpack(path, stream => MetaImageReader.Open(stream, path)),
            _ when Picture(path) is { } picture => picture,
            _ when binaryStl || StlReader.IsText(start) => Unpack(path, stream =>
                StlReader.Open(stream, path, start, binaryStl, space)
            ),
            _ => throw OtherFormats.Refusal(start, path),
        };
    }

    private static Image? Picture(string path)
    {
        (byte[] start, long? length) = Start(path);
        if (TiffReader.Starts(start))
        {
            return Named(path, () => length is null ? throw Gzipped() : TiffReader.Open(path));
        }

        return start.AsSpan().StartsWith(PngReader.Signature)
            ? Unpack(path, stream => PngReader.Open(stream, path))
            : null;
    }

    /// <summary>A file's first bytes, and its length unless it is gzipped.</summary>
    private static (byte[] Bytes, long? Length) Start(string path) => Unpack(path, stream =>
        {
            byte[] start = new byte[1024];
            int count = stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
            return (start[..count], stream.CanSeek ? stream.Length : (long?)null);
        });

    private static Image Respaced(Image image, double[] spacing)
    {
        (int[] size, AffineMap old) = image.Lattice;
        if (image.IsOutline)
        {
            throw new ImageFault("it has outlines, not voxels, so it takes no spacing");
        }

        if (spacing.Length == 2 && size[2] > 1)
        {
            throw new ImageFault($"it has {size[2]} slices, so its spacing takes three numbers");
        }

        Point Step(int axis) => spacing[Math.Min(axis, spacing.Length - 1)] / old[axis].Length * old[axis];
        var toWorld = new AffineMap(old.Origin, Step(0), Step(1), Step(2));
        if (image.HasSpacing)
        {
            Notices.Note(
                $"spacing {image.Path}",
                $"{image.Path} has voxels of {old.I.Length:G4} x {old.J.Length:G4} x {old.K.Length:G4} "
                    + "mm. The spacing that was given replaces that."
            );
        }

        return image with
        {
            Lattice = Lattice.Checked([size[0], size[1], size[2]], toWorld, "spacing"),
            HasSpacing = true,
        };
    }
}
