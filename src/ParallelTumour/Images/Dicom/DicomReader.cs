namespace ParallelTumour.Images.Dicom;

internal static class DicomReader
{
    public static Image Open(string path) => ImageFile.Read(path, stream =>
        {
            var file = new DicomParser(stream);
            string modality = string.Concat(file.Root.Text(Tag.Modality).TakeWhile(char.IsAsciiLetterUpper).Take(16));
            if (modality is "SM" or "ANN" || file.Root.Values.ContainsKey(Tag.TotalPixelMatrixColumns))
            {
                throw new ImageFault(
                    "it is DICOM of a microscope slide, whose frames are tiles. Export the region that you want as "
                        + "TIFF or PNG"
                );
            }

            // A scan's geometry is of use without its pixels, for an export like it.
            if (modality is "SEG" or "RTDOSE")
            {
                file.RefuseUnreadPixels();
            }

            return modality switch
            {
                "SEG" => new SegmentationFrames(file, path).ToImage(),
                "RTSTRUCT" => new StructureSet(file.Root, path).ToImage(),
                "RTDOSE" => DoseGrid.Open(file, path),
                _ when file.Pixels is not null => ScanSeries.OfFile(file, path),
                _ => throw new ImageFault(
                    $"it is DICOM of the modality \"{modality}\", without pixels; expected a scan, a segmentation "
                        + "(SEG), a structure set (RTSTRUCT) or a dose (RTDOSE)"
                ),
            };
        });
}
