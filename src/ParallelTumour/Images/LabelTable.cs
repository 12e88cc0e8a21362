using System.Runtime.InteropServices;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>How large a label is and where, in the world's millimetres.</summary>
/// <param name="Volume">An area, if the image is a single layer.</param>
/// <param name="Centroid">Not a number for a segment without voxels.</param>
internal sealed record LabelMeasure(Segment Segment, double Volume, Point Centroid);

internal static class LabelTable
{
    public const int MostLabels = 1 << 16;

    /// <summary>Every label but 0, and every named segment. Not collective.</summary>
    public static IEnumerable<LabelMeasure> Of(Image image) =>
        image.Fill is null
            ? Measure(image, image.Segments)
            : image.Segments.SelectMany(segment => Measure(image.Fill([segment]), [segment]));

    private static IEnumerable<LabelMeasure> Measure(Image image, IReadOnlyList<Segment> named)
    {
        Dictionary<(int Layer, double Label), (double Count, Point Moment, long OnBorder)> sums = [];
        var border = new Border(image.Lattice.Size);
        Dictionary<(int, double), Segment> segments = [];
        foreach (Segment segment in named)
        {
            sums[(segment.Layer, segment.Label)] = default;
            segments[(segment.Layer, segment.Label)] = segment;
        }

        Segmentation.ForEachRun(image, (in row, label, i, count) =>
        {
            if (label == 0 && !segments.ContainsKey((row.Layer, 0)))
            {
                return;
            }

            ref var sum = ref CollectionsMarshal.GetValueRefOrAddDefault(sums, (row.Layer, label), out _);
            sum.Count += count;
            sum.OnBorder += border.Of(i, count, row.J, row.K);
            sum.Moment += count * new Point(i + (count - 1) / 2.0, row.J, row.K);
            if (sums.Count > MostLabels)
            {
                throw new InputException($"{image.Path} has more than {MostLabels} values, so it is no segmentation.");
            }
        });

        foreach (((_, double label), (double count, _, long onBorder)) in sums)
        {
            if (label > 0 && 2 * onBorder > border.Count && count < image.Lattice.Count)
            {
                Border.Warn(image, $"the label {label}", (double)onBorder / border.Count);
            }
        }

        AffineMap toWorld = image.Lattice.ToWorld;
        (int first, int second) = image.Lattice.InPlane;
        double voxel = image.Lattice.IsFlat ? toWorld[first].Cross(toWorld[second]).Length : toWorld.Volume;
        return sums.OrderBy(sum => sum.Key)
            .Select(sum => new LabelMeasure(
                segments.GetValueOrDefault(sum.Key) ?? new Segment(sum.Key.Label, "", sum.Key.Layer),
                sum.Value.Count * voxel,
                toWorld.At(sum.Value.Moment / sum.Value.Count)
            ));
    }
}
