using System.Runtime.InteropServices;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>Reads an image as labels, and keeps those that were asked for as a mask. Not collective.</summary>
internal static class Segmentation
{
    /// <summary>
    /// Without a label, an image with more values than this is taken for a scan, unless they are blobs.
    /// </summary>
    public const int MostLabels = 32;

    /// <summary>Equal labels from voxel (i, j, k) on, along the first index.</summary>
    public delegate void RunVisitor(in Row row, double label, int i, int count);

    /// <param name="labels">Numbers, and names of segments. With none, all above 0 count.</param>
    /// <param name="key">What the user would set to choose labels.</param>
    /// <param name="mayFillImage">
    /// Whether a mask that reaches all around the border is usual, as for a block of tissue.
    /// </param>
    public static Mask Read(Image image, IReadOnlyList<object> labels, string key = "label", bool mayFillImage = false)
    {
        if (image.HoldsTensors)
        {
            throw new InputException(
                $"{image.Path} holds several volumes, as a map of tensors does. Save the one with the mask alone."
            );
        }

        Segment[] chosen = [.. labels.Select(label => Find(image, label))];
        Image filled = image.Fill is null || chosen.Length == 0 ? image : image.Fill(chosen);
        HashSet<(int, double)> missing = [.. chosen.Select(segment => (segment.Layer, segment.Label))];
        HashSet<(int, double)> wanted = [.. missing];
        var mask = new Mask(filled.Lattice);
        var found = new SortedSet<double>();
        LabelShapes? shapes = chosen.Length == 0 && image.Segments.Count == 0 ? new(filled.Lattice.Size) : null;
        var border = new Border(filled.Lattice.Size);
        long onBorder = 0;
        ForEachRun(filled, (in row, label, i, count) =>
        {
            if (found.Count <= MostLabels)
            {
                found.Add(label);
            }

            shapes?.Add(label, i, count, row.J, row.K);
            if (wanted.Count == 0 ? label > 0 : wanted.Contains((row.Layer, label)))
            {
                missing.Remove((row.Layer, label));
                mask.Add(i, count, row.J, row.K);
                onBorder += border.Of(i, count, row.J, row.K);
            }
        });

        string values = image.Segments.Count > 0 ? Listed(image.Segments) : Listed(found);
        if (missing.Count > 0)
        {
            string absent = Listed(chosen.Where(segment => missing.Contains((segment.Layer, segment.Label))), " or ");
            throw new InputException($"{image.Path}: no voxel has the label {absent}. The labels found are: {values}.");
        }

        if (mask.Count == 0)
        {
            throw new InputException(
                $"{image.Path}: the mask is empty: no voxel has a label above 0. The labels found are: {values}."
            );
        }

        if (found.Count > MostLabels && shapes is { AreBlobs: false })
        {
            throw new InputException(
                $"{image.Path} looks like a scan, not a segmentation. Give a mask, or set {key}. The "
                    + $"values found are: {values}."
            );
        }

        if (chosen.Length == 0 && Math.Max(image.Segments.Count, found.Count(label => label > 0)) > 1)
        {
            Notices.Note(
                $"image labels {key}",
                $"{image.Path} has the labels {values}, and all above 0 count. To choose, set {key}."
            );
        }

        // What an inverted mask leaves out lies away from the border, as a cleft through a block does not.
        double share = Math.Min(1, (double)onBorder / border.Count);
        double rest = 1 - (double)mask.Count / filled.Lattice.Count;
        if (share > 0.5 && rest > 0 && !(mayFillImage && 1 - share > 0.25 * rest))
        {
            Border.Warn(image, "the mask", share);
        }

        return mask;
    }

    /// <summary>
    /// Rounding forgives scaled and resampled labels, and cuts a probability at one half. What is no number is 0.
    /// </summary>
    public static void ForEachRun(Image image, RunVisitor visit) =>
        image.ForEachRow(row =>
        {
            ReadOnlySpan<long> bits = MemoryMarshal.Cast<double, long>(row.Values);
            for (int at = 0, count; at < bits.Length; at += count)
            {
                count = bits[at..].IndexOfAnyExcept(bits[at]) is >= 0 and int run ? run : bits.Length - at;
                double value = row.Values[at];
                visit(row, double.IsFinite(value) ? Math.Floor(value + 0.5) : 0, row.I + at, count);
            }
        });

    private static Segment Find(Image image, object label)
    {
        Segment[] Matching(Func<Segment, bool> matches) => [.. image.Segments.Where(matches)];
        Segment[] matches = label is string name
            ? Matching(segment => segment.Name == name) is [_, ..] exact
                ? exact
                : Matching(segment => Spelling.Same(segment.Name, name))
            : Matching(segment => segment.Label == (double)label);
        return (matches, label) switch
        {
            ([var only], _) => only,
            ([_, ..], _) => throw new InputException(
                $"{image.Path}: {Listed(matches, " and ")} share this label. Choose one by its "
                    + $"{(label is string ? "number" : "name")}."
            ),
            (_, double number) when image.Fill is null && image.Layers == 1 => new Segment(number, ""),
            _ when image.Segments.Count == 0 => throw new InputException(
                $"{image.Path} does not name its labels, so none is \"{label}\". Give a number, without "
                    + "quotes: tumour labels lists them."
            ),
            _ => throw new InputException(
                $"{image.Path}: no segment is {(label is string ? $"named \"{label}\"" : $"numbered {label}")}. "
                    + $"The segments are: {Listed(image.Segments)}."
            ),
        };
    }

    private static string Listed<T>(IEnumerable<T> items, string separator = ", ")
    {
        string list = string.Join(separator, items.Take(MostLabels + 1));
        return list.Length > 600
            ? list[..600] + "... and more"
            : list + (items.Count() > MostLabels ? " and more" : "");
    }
}
