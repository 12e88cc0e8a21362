using System.IO.Compression;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>
/// Reads a segmentation row by row, keeping a bit for each voxel, so that the image itself is never in memory. Not
/// collective.
/// </summary>
internal static class NiftiReader
{
    /// <summary>Without a label, an image with more values than this is taken for a scan or an atlas.</summary>
    private const int MostLabels = 32;

    /// <param name="labels">The values that mark the tumour. With none, all above 0 do.</param>
    public static Mask Read(string path, double[] labels) =>
        InputFile.Open(path, "image", file => Read(file, path, labels));

    public static Mask Read(Stream file, string path, double[] labels)
    {
        // The content decides, since browsers unpack a .gz and keep its name.
        bool packed = file.CanSeek
            ? file.ReadByte() == 0x1f && file.ReadByte() == 0x8b
            : throw new InputException($"{path} is a pipe; expected a file.");
        file.Position = 0;
        using Stream stream = new BufferedStream(
            packed ? new GZipStream(file, CompressionMode.Decompress) : file,
            1 << 16
        );
        try
        {
            var header = new NiftiHeader(stream, path);
            (Mask mask, SortedSet<double> found) = ReadVoxels(stream, header, labels);

            // Only a read beyond the data makes gzip compare its checksum.
            stream.ReadByte();
            CheckLabels(path, labels, found, mask);
            if (header.Warning is { } warning)
            {
                Notices.Warn("image position", warning);
            }

            return mask;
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

    private static (Mask, SortedSet<double>) ReadVoxels(Stream stream, NiftiHeader header, double[] labels)
    {
        var mask = new Mask(header.Size, header.ToWorld);
        var found = new SortedSet<double>();
        int width = header.BytesPerVoxel;
        byte[] row = new byte[header.Size[0] * width];
        for (int extensions = header.DataStart - header.Length; extensions > 0; extensions -= row.Length)
        {
            stream.ReadExactly(row, 0, Math.Min(extensions, row.Length));
        }

        for (int line = 0; line < header.Size[1] * header.Size[2]; line++)
        {
            stream.ReadExactly(row);
            for (int i = 0, run; i < header.Size[0]; i += run)
            {
                // A segmentation is long runs of equal voxels, and a run is as long as the row matches itself shifted
                // by one.
                ReadOnlySpan<byte> rest = row.AsSpan(i * width);
                run = 1 + rest.CommonPrefixLength(rest[width..]) / width;

                // Rounding forgives scaled and resampled labels, and cuts a probability at one half.
                double label = header.Value(rest) is var value && double.IsFinite(value) ? Math.Floor(value + 0.5) : 0;
                if (found.Count <= MostLabels || labels.Contains(label))
                {
                    found.Add(label);
                }

                if (labels.Length == 0 ? label > 0 : labels.Contains(label))
                {
                    mask.Add(i, run, line % header.Size[1], line / header.Size[1]);
                }
            }
        }

        return (mask, found);
    }

    private static void CheckLabels(string path, double[] labels, SortedSet<double> found, Mask mask)
    {
        string values = string.Join(", ", found) + (found.Count > MostLabels ? " and more" : "");
        if (labels.Where(label => !found.Contains(label)).ToArray() is [_, ..] missing)
        {
            throw new InputException(
                $"{path}: no voxel has the label {string.Join(" or ", missing)}. The labels found are: {values}."
            );
        }

        if (mask.Count == 0)
        {
            throw new InputException(
                $"{path}: the mask is empty: no voxel has a label above 0. The labels found are: {values}."
            );
        }

        if (labels.Length == 0 && found.Count > MostLabels)
        {
            throw new InputException(
                $"{path} looks like a scan, not a segmentation. Give a mask, or the tumour's label. The "
                    + $"values found are: {values}."
            );
        }

        if (labels.Length == 0 && found.Count(label => label > 0) > 1)
        {
            Notices.Note(
                "image labels",
                $"{path} has the labels {values}, and all above 0 count as tumour. To choose, set initial.tumour.label."
            );
        }
    }
}
