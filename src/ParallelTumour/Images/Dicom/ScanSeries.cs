using System.Numerics.Tensors;

namespace ParallelTumour.Images.Dicom;

/// <summary>
/// A scan in DICOM: files of a slice each, or one file of many frames. Their places give their order.
/// </summary>
internal static class ScanSeries
{
    /// <summary>The one series among a folder's files. Scouts, plans, contours and doses are passed over.</summary>
    /// <param name="files">Those that are DICOM.</param>
    public static Image OfFolder(string folder, string[] files)
    {
        if (files is [var only])
        {
            return DicomReader.Open(only);
        }

        (string Series, Frames Frames)? Slice(string path) => ImageFile.Read(path, stream =>
            {
                var file = new DicomParser(stream);
                bool isSlice =
                    file.Pixels is not null
                    && file.Root.Text(Tag.Modality) is not ("SEG" or "RTDOSE" or "RTIMAGE")
                    && !file.Root.Text(Tag.ImageType).Contains("LOCALIZER", StringComparison.Ordinal)
                    && (
                        file.Root.Values.ContainsKey(Tag.ImagePositionPatient)
                        || file.Root.Values.ContainsKey(Tag.NumberOfFrames)
                    );
                return isSlice
                    ? (file.Root.Text(Tag.SeriesInstanceUid), Checked(file, path))
                    : default((string, Frames)?);
            });

        Frames[][] series =
        [
            .. files
                .Select(Slice)
                .OfType<(string Series, Frames Frames)>()
                .GroupBy(slice => slice.Series, slice => slice.Frames)
                .Select(slices => slices.ToArray()),
        ];

        // Some programs give every slice a series of its own.
        return series switch
        {
            [] => throw new ImageFault(
                "this folder has no slices of a scan. Name the file of a segmentation, a structure set or a dose itself"
            ),
            [var one] => Of(folder, one),
            _ when series.All(slices => slices is [{ Count: 1 }]) => Of(
                folder,
                [.. series.SelectMany(slices => slices)]
            ),
            _ => throw new ImageFault(
                $"this folder has {series.Length} series, of "
                    + $"{string.Join(", ", series.Take(10).Select(slices => slices.Sum(file => file.Count)))} slices. "
                    + "Put the one that you want into a folder of its own"
            ),
        };
    }

    public static Image OfFile(DicomParser file, string path)
    {
        Frames frames = Checked(file, path);
        Image image = Of(path, [frames]);
        return frames.Count > 1
            ? image
            : image with
            {
                Warning = $"{path} is a single slice. For the whole scan, name its folder.",
            };
    }

    private static Frames Checked(DicomParser file, string path) =>
        file.Root.Text(Tag.ImageType).Contains("MOSAIC", StringComparison.Ordinal)
            ? throw new ImageFault("it is a Siemens mosaic of many slices. Convert it: dcm2niix -z y -o . FOLDER")
            : new Frames(file, path);

    private static Image Of(string path, Frames[] files)
    {
        (int columns, int rows) = (files[0].Columns, files[0].Rows);
        if (Array.Find(files, file => (file.Columns, file.Rows) != (columns, rows)) is { } odd)
        {
            throw new ImageFault($"its slices have {columns} x {rows} pixels, and {odd.Columns} x {odd.Rows} too");
        }

        var stack = new SliceStack(columns, rows, [.. files.SelectMany(file => file.Places())]);
        Layering layers = stack.Whole(files[0].Measure(0, Tag.SliceThickness) ?? 1);
        void ForEachRow(Action<Row> visit)
        {
            int first = 0;
            foreach (Frames file in files)
            {
                (double Slope, double Intercept) scale = default;
                file.ForEachRow(
                    (frame, j, values) =>
                    {
                        scale = j == 0 ? Rescale(file.Group(frame, Tag.PixelValueTransformationSequence)) : scale;
                        TensorPrimitives.Multiply(values, scale.Slope, values);
                        TensorPrimitives.Add(values, scale.Intercept, values);
                        layers.Spread(stack.SliceOf[first + frame], 0, j, values, visit);
                    }
                );
                first += file.Count;
            }
        }

        return new Image(path, layers.Lattice, ForEachRow)
        {
            Warning = layers.IsEven
                ? null
                : $"{path} {stack.DescribeGaps()}. Is one missing? Each reaches halfway to the next, on layers "
                    + $"{layers.Lattice.ToWorld.K.Length:G4} mm thick.",
        };
    }

    private static (double Slope, double Intercept) Rescale(DataSet set) =>
        (set.Number(Tag.RescaleSlope) is { } slope and not 0 ? slope : 1, set.Number(Tag.RescaleIntercept) ?? 0);
}
