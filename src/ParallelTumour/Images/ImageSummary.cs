using System.Numerics.Tensors;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>What a user checks of an image that has no labels, in RAS millimetres. Not collective.</summary>
internal static class ImageSummary
{
    public static IEnumerable<(string Name, object Value)> OfDose(Image image, DoseKind dose)
    {
        (double Value, Point Index) greatest = (double.NegativeInfinity, default);
        image.ForEachRow(row =>
        {
            int at = TensorPrimitives.IndexOfMax(row.Values);
            greatest = row.Values[at] > greatest.Value ? (row.Values[at], new(row.I + at, row.J, row.K)) : greatest;
        });
        Point place = image.Lattice.ToWorld.At(greatest.Index);
        return
        [
            ("content", "RT Dose"),
            ("unit", dose.InGray ? "Gy" : "relative"),
            ("dose of", dose.Scope),
            .. Of(image.Lattice),
            ("greatest dose", greatest.Value),
            ("at x", place.X),
            ("at y", place.Y),
            ("at z", place.Z),
        ];
    }

    /// <param name="key">What the user would set to give a convention.</param>
    public static IEnumerable<(string Name, object Value)> OfTensors(Image image, string? convention, string key)
    {
        if (image.HoldsTensors && image.Tensors is null && convention is null)
        {
            Notices.Note(
                "convention",
                $"{image.Path} does not say how its six volumes make a tensor. A map of it needs a convention, and "
                    + $"{key} tries one: {TensorLayout.Choices}."
            );
            return [("content", "six volumes: tensors of a convention that is not stated"), .. Of(image.Lattice)];
        }

        var layout = TensorLayout.Of(image, convention, key);
        var voxels = new TensorVoxels(image, layout);
        return
        [
            ("content", "tensors"),
            ("convention", layout.Name),
            .. Of(image.Lattice),
            ("tensors that are not 0", voxels.Count),
            ("not positive definite", voxels.Mended),
            ("mean diffusivity", voxels.All.Sum(tensor => tensor.Trace / 3) / voxels.Count),
            ("mean fractional anisotropy", voxels.All.Sum(tensor => tensor.FractionalAnisotropy) / voxels.Count),
        ];
    }

    private static IEnumerable<(string Name, object Value)> Of(Lattice lattice) =>
        [
            ("voxels", string.Join(" x ", lattice.Size)),
            (
                "spacing",
                string.Join(" x ", Enumerable.Range(0, 3).Select(axis => $"{lattice.ToWorld[axis].Length:G5}"))
            ),
            ("extent", lattice.Bounds.ToString(3)),
        ];
}
