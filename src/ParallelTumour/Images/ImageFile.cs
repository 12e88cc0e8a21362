using System.IO.Compression;
using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>Opens an image of any format, by its content. Not collective.</summary>
internal static class ImageFile
{
    /// <param name="spacing">Millimetres from voxel to voxel: one for all indices, or one for each.</param>
    public static Image Open(string path, double[]? spacing = null)
    {
        Image image = Recognise(NiftiReader.Partner(path, ".img", ".hdr") ?? path);
        if (image.Warning is { } warning)
        {
            Notices.Warn($"image {path}", warning);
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
            bool packed = file.ReadByte() == 0x1f && file.ReadByte() == 0x8b && file.ReadByte() == 8;
            file.Position = 0;
            using Stream stream = new BufferedStream(
                packed ? new GZipStream(file, CompressionMode.Decompress) : file,
                1 << 16
            );
            return read(stream);
        });

    public static void Unpack(string path, Action<Stream> read) => Unpack(path, stream =>
        {
            read(stream);
            return true;
        });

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

    private static Image Recognise(string path)
    {
        byte[] start = new byte[1024];
        start = start[..Unpack(path, stream => stream.ReadAtLeast(start, start.Length, throwOnEndOfStream: false))];
        return NiftiHeader.Starts(start)
            ? Unpack(path, stream => NiftiReader.Open(stream, path))
            : throw new InputException($"{path}: expected a NIfTI image, found something else.");
    }

    private static Image Respaced(Image image, double[] spacing)
    {
        (int[] size, AffineMap old) = image.Lattice;
        if (spacing.Length == 2 && size[2] > 1)
        {
            throw new ImageFault($"it has {size[2]} slices, so its spacing takes three numbers");
        }

        Point Step(int axis) => spacing[Math.Min(axis, spacing.Length - 1)] / old[axis].Length * old[axis];
        var toWorld = new AffineMap(old.Origin, Step(0), Step(1), Step(2));
        return image with
        {
            Lattice = Lattice.Checked([size[0], size[1], size[2]], toWorld, "spacing"),
            HasSpacing = true,
        };
    }
}
