using System.Runtime.InteropServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>
/// Tells a mask with a number for each cell from a scan, though both have many values. A cell is a compact blob. The
/// voxels of one grey level are scattered, or form a shell or a band across the image.
/// </summary>
internal sealed class LabelShapes(int[] size)
{
    private readonly Dictionary<double, (long Count, Extent Box)> labels = [];

    public bool AreBlobs =>
        labels.Count <= LabelTable.MostLabels
        && labels.Values.Where(IsBlob).Sum(label => label.Count) > 0.7 * labels.Values.Sum(label => label.Count);

    /// <summary>A run of a label along the first index.</summary>
    public void Add(double label, int i, int count, int j, int k)
    {
        if (label != 0 && labels.Count <= LabelTable.MostLabels)
        {
            ref (long Count, Extent Box) sum = ref CollectionsMarshal.GetValueRefOrAddDefault(
                labels,
                label,
                out bool known
            );
            sum = (
                sum.Count + count,
                (known ? sum.Box : Extent.Empty).With(new(i, j, k)).With(new(i + count - 1, j, k))
            );
        }
    }

    private bool IsBlob((long Count, Extent Box) label)
    {
        Point sides = label.Box.Size + new Point(1, 1, 1);
        bool Spans(int axis) => size[axis] > 1 && sides[axis] == size[axis];
        return label.Count >= 4 && label.Count > 0.15 * sides.X * sides.Y * sides.Z && !Spans(0) && !Spans(1);
    }
}
