using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>
/// The outermost voxels of an image: the rim of a picture, or the twelve edges of a volume, which even a closely
/// cropped tumour does not reach. What takes most of them is usually the background.
/// </summary>
internal readonly struct Border(int[] size)
{
    public long Count
    {
        get
        {
            long outer = (long)Ends(1) * Ends(2);
            return outer * size[0] + ((long)Ends(1) * size[2] + (long)size[1] * Ends(2) - 2 * outer) * Ends(0);
        }
    }

    /// <summary>Says that some voxels take most of the border.</summary>
    /// <param name="what">What they are, such as "the mask".</param>
    public static void Warn(Image image, string what, double share) =>
        Notices.Warn(
            $"border {image.Path}",
            $"{what} takes {100 * share:F0} % of the border of {image.Path}, as a background does. "
                + (image.Segments.Count > 0 ? "Is it inverted?" : "If the image is inverted, set label = 0.")
        );

    /// <summary>How many voxels of a run along the first index lie on it.</summary>
    public int Of(int i, int count, int j, int k) =>
        (IsEnd(j, 1), IsEnd(k, 2)) switch
        {
            (true, true) => count,
            (false, false) => 0,
            _ => (IsEnd(i, 0) ? 1 : 0) + (count > 1 && IsEnd(i + count - 1, 0) ? 1 : 0),
        };

    private bool IsEnd(int index, int axis) => index == 0 || index == size[axis] - 1;

    private int Ends(int axis) => Math.Min(size[axis], 2);
}
