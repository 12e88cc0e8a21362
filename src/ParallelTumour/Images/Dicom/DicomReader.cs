namespace ParallelTumour.Images.Dicom;

internal static class DicomReader
{
    public static Image Open(string path) => ImageFile.Read(path, file =>
        {
            var parser = new DicomParser(file);
            return parser.Root.Text(Tag.Modality) switch
            {
                "SEG" => new SegmentationFrames(parser).ToImage(path),
                "RTSTRUCT" => new StructureSet(parser.Root, path).ToImage(),
                "RTDOSE" => throw new ImageFault(
                    "it is a DICOM dose. Convert it: plastimatch convert --input FILE --output-dose-img dose.nii.gz"
                ),
                var other => throw new ImageFault(
                    "it is DICOM of the modality "
                        + $"\"{string.Concat(other.TakeWhile(char.IsAsciiLetterUpper).Take(16))}\"; expected a "
                        + "segmentation (SEG) or a structure set (RTSTRUCT). Convert a scan: dcm2niix -z y -o . "
                        + "FOLDER"
                ),
            };
        });
}
