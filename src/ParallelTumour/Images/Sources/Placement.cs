using ParallelTumour.Cases;

namespace ParallelTumour.Images.Sources;

/// <summary>What the images of one case share.</summary>
internal sealed class Placement
{
    /// <summary>The image of initial.tumour, once it has been read.</summary>
    public TumourImage? Tumour { get; set; }

    /// <summary>Where a 2D case lies in its scans, once a mask has settled that.</summary>
    public Plane? Plane { get; set; }

    public static Placement Of(CaseTable table) => table.File.Part(_ => new Placement());
}
