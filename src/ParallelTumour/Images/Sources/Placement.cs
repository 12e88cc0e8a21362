using ParallelTumour.Cases;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images.Sources;

/// <summary>What the images of one case share.</summary>
internal sealed class Placement
{
    private (string Path, string Key)? surface;
    private string? scan;

    /// <summary>The image of initial.tumour, once it has been read.</summary>
    public TumourImage? Tumour { get; set; }

    /// <summary>Where a 2D case lies in its scans, once a mask has settled that.</summary>
    public Plane? Plane { get; set; }

    public static Placement Of(CaseTable table) => table.File.Part(_ => new Placement());

    /// <summary>Notes an image of the case, and warns if a surface of unknown axes has met a scan.</summary>
    /// <param name="key">What would give the image's axes.</param>
    public void Meet(Image image, string key)
    {
        surface = image.HasUnknownSpace ? (image.Path, key) : surface;
        scan = image.IsOriented ? image.Path : scan;
        if (surface is var (path, spaceKey) && scan is not null)
        {
            Notices.Warn(
                $"space {path}",
                $"{path} does not say which way its axes point, and is taken as RAS beside {scan}. 3D Slicer would "
                    + $"take it as LPS, with x and y reversed. Set {spaceKey} to \"RAS\" or \"LPS\"."
            );
        }
    }
}
