using System.Text.RegularExpressions;

namespace ParallelTumour.Images.Formats;

/// <summary>A folder of pictures, each a slice, in the order of the numbers in their names.</summary>
internal static partial class SliceFolder
{
    /// <param name="open">Null for a file that is no picture, such as a note beside them.</param>
    public static Image Open(string folder, string[] files, Func<string, Image?> open)
    {
        Image[] slices =
        [
            .. files
                .OrderBy(
                    file => Digits().Replace(file, number => number.Value.PadLeft(20, '0')),
                    StringComparer.Ordinal
                )
                .Select(open)
                .OfType<Image>(),
        ];
        if (slices.Length == 0)
        {
            throw new ImageFault("this folder has no slices in DICOM, PNG or TIFF");
        }

        int[] size = [.. slices[0].Lattice.Size[..2], 1];
        if (Array.Find(slices, slice => !slice.Lattice.Size.SequenceEqual(size)) is { } odd)
        {
            throw new ImageFault(
                $"{Path.GetFileName(odd.Path)} has {string.Join(" x ", odd.Lattice.Size)} voxels; "
                    + $"expected slices of {size[0]} x {size[1]}"
            );
        }

        void ForEachRow(Action<Row> visit)
        {
            foreach ((int k, Image slice) in slices.Index())
            {
                slice.ForEachRow(row => visit(new Row(0, row.I, row.J, k, row.Values)));
            }
        }

        return new Image(
            folder,
            Lattice.Checked([size[0], size[1], slices.Length], Geometry.Upright(1, 1, 1)),
            ForEachRow
        )
        {
            HasSpacing = false,
            IsPainted = slices.Any(slice => slice.IsPainted),
            Warning = Gap(slices) is { } after
                ? $"the slices of {folder} are not numbered evenly after {after}. Is one missing?"
                : null,
        };
    }

    /// <summary>The name after which the last number of the names steps further than elsewhere.</summary>
    private static string? Gap(Image[] slices)
    {
        string[] names = [.. slices.Select(slice => Path.GetFileName(slice.Path))];
        double[] numbers =
        [
            .. names.Select(name => Digits().Matches(name) is [.., var last] ? double.Parse(last.Value) : 0),
        ];
        double[] steps = [.. numbers.Zip(numbers[1..], (number, next) => next - number)];
        double least = steps.DefaultIfEmpty().Min();
        return Array.FindIndex(steps, step => step > least) is >= 0 and int at ? names[at] : null;
    }

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
