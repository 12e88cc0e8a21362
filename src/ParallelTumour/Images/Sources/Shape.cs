using System.Text.RegularExpressions;
using ParallelTumour.Images.Sources;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cases;

/// <summary>
/// The first shape of a tumour, initial.tumour: an expression that is positive inside, best a signed distance, or an
/// image.
/// </summary>
public sealed partial class Shape
{
    private readonly Formula? formula;
    private readonly TumourImage? image;

    /// <summary>Collective if the shape is an image.</summary>
    public Shape(CaseTable root)
    {
        CaseTable initial = root.Table("initial");
        if (TumourImage.IsIn(root))
        {
            image = TumourImage.Of(
                root,
                root.RawValueIn("mesh", "dimension") is double dimension and (2 or 3) ? (int)dimension : null
            );
            image.IsTaken = true;
        }
        else if (initial.RawValue("tumour") is string text && ImageName().IsMatch(text))
        {
            throw initial.Error(
                "tumour",
                $"an image is given as a table: tumour = {{ image = {Entry.Format(text)} }}."
            );
        }
        else
        {
            formula = initial.Formula("tumour");
        }
    }

    /// <summary>The box around an image's tumour. That of an expression is not known.</summary>
    internal (Point Lower, Point Upper)? Bounds => image is null ? null : (image.Bounds.Lower, image.Bounds.Upper);

    /// <summary>May fail on this rank alone, as <see cref="Formula.At"/> may.</summary>
    public double At(Point point) => image?.At(point) ?? formula!.At(point);

    [GeneratedRegex(@"\.(nii|nrrd|nhdr|mha|mhd|hdr|img|dcm|png|tif|stl)", RegexOptions.IgnoreCase)]
    private static partial Regex ImageName();
}
