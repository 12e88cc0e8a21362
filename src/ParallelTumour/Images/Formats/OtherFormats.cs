using System.Text;

namespace ParallelTumour.Images.Formats;

/// <summary>What users bring that is not read, and what to do about it.</summary>
internal static class OtherFormats
{
    private const string AsPng = "Save the mask as PNG, or convert it: convert FILE mask.png";
    private const string AsNifti = "Convert it: plastimatch convert --input FILE --output-img mask.nii.gz";
    private const string Download = "Download the file itself";

    private static readonly (string Start, string Name, string Cure)[] Known =
    [
        ("\xff\xd8\xff", "JPEG, which blurs labels", AsPng),
        ("\xff\xfe", "text in UTF-16", "Save it as UTF-8"),
        ("GIF8", "GIF", AsPng),
        ("BM", "BMP", AsPng),
        ("PK\x03\x04", "a ZIP archive, such as a Slicer scene", "Unpack it: unzip FILE"),
        ("BZh", "packed with bzip2", "Unpack it: bunzip2 FILE"),
        ("\x89HDF", "HDF5, such as MINC or MATLAB write", "Save it as NIfTI; for MINC: mnc2nii FILE mask.nii"),
        ("\x93NUMPY", "a NumPy array", "Save it as NIfTI, with nibabel"),
        ("\0\0\0\x01", "perhaps FreeSurfer's MGH", "Convert it: mri_convert FILE mask.nii.gz"),
        ("# vtk", "VTK", AsNifti),
        ("ply", "a PLY surface", "Convert it: meshio convert FILE surface.stl"),
        ("version https", "a Git LFS pointer", "Fetch the file itself: git lfs pull"),
        ("<!DOCTYPE", "a web page", Download),
        ("<html", "a web page", Download),
    ];

    public static ImageFault Refusal(byte[] start, string path)
    {
        string text = Encoding.Latin1.GetString(start).TrimStart('\n', '\r', ' ');
        string found = Array.FindIndex(Known, format => text.StartsWith(format.Start, StringComparison.Ordinal))
            is >= 0
                and int at
            ? $"it is {Known[at].Name}. {Known[at].Cure}"
            : Path.GetExtension(path).ToLowerInvariant() switch
            {
                _ when start.Length == 0 => "it is empty",
                ".raw" or ".zraw" or ".img" => "it has no header. Name the .mhd, .nhdr or .hdr file that goes with it",
                ".stl" => "it does not have the length of the triangles that it claims. Copy or save it again",
                _ => "it is something else",
            };
        return new ImageFault($"expected NIfTI, NRRD, MetaImage, DICOM, PNG, TIFF or STL, but {found}");
    }
}
