using System.Numerics.Tensors;
using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Dicom;

/// <summary>A DICOM RT Dose: frames at offsets from the first, and a factor that turns their pixels into Gy.</summary>
internal static class DoseGrid
{
    public static Image Open(DicomParser file, string path)
    {
        DataSet root = file.Root;
        if (!root.Values.ContainsKey(Tag.Rows))
        {
            throw new ImageFault("this RT Dose has no grid, perhaps only histograms. Export it with the 3D dose");
        }

        var frames = new Frames(file, path);
        var stack = new SliceStack(frames.Columns, frames.Rows, Places(root, frames));
        Layering layers = stack.Whole(frames.Measure(0, Tag.SliceThickness) ?? 1);
        if (stack.SliceOf.Zip(stack.SliceOf[1..]).Any(pair => Math.Abs(pair.First - pair.Second) != 1))
        {
            throw new ImageFault("the offsets of its frames neither rise nor fall throughout");
        }

        // Centigray is not in the standard, but planning systems have written it.
        string unit = root.Text(Tag.DoseUnits).ToUpperInvariant();
        double factor = root.Numbers(Tag.DoseGridScaling, 1)[0] * (unit == "CGY" ? 0.01 : 1);
        (string scope, bool isWhole) = ScopeOf(root.Text(Tag.DoseSummationType));
        var kind = new DoseKind(InGray: unit is "GY" or "CGY", scope);
        string?[] doubts =
        [
            kind.InGray ? null
            : unit == "RELATIVE"
                ? $"{path} has its dose in relative units, not in Gy. Multiply it by the dose that 1 stands for."
            : $"{path} does not say that its dose is in Gy.",
            isWhole
                ? null
                : $"{path} has the dose of {scope}, not that of the whole plan. Add the others, or export the plan's.",
            root.Text(Tag.DoseType) switch
            {
                "EFFECTIVE" => $"{path} has a biologically effective dose, not the physical one.",
                "ERROR" => $"{path} has the difference between two doses.",
                _ => null,
            },
        ];
        return new Image(path, layers.Lattice, visit => ForEachRow(frames, stack, layers, factor, visit))
        {
            Dose = kind,
            Warning = Image.Warnings(doubts),
        };
    }

    private static (string Scope, bool IsWhole) ScopeOf(string summation) =>
        summation switch
        {
            "PLAN" or "PLAN_OVERVIEW" => ("the whole plan", true),
            "MULTI_PLAN" => ("several plans", true),
            "RECORD" => ("the treatment as recorded", true),
            "FRACTION" => ("one group of fractions", false),
            "FRACTION_SESSION" => ("one fraction", false),
            "BEAM" => ("a single beam, or some of the beams", false),
            "BEAM_SESSION" => ("a single beam, or some of the beams, in one fraction", false),
            "BRACHY" or "BRACHY_SESSION" => ("some of the brachytherapy setups", false),
            "CONTROL_POINT" => ("a part of a beam", false),
            _ => ("not stated", true),
        };

    /// <summary>
    /// Offsets run along the normal from the first frame, or are the frames' own z (PS3.3, C.8.8.3.2).
    /// </summary>
    private static AffineMap[] Places(DataSet root, Frames frames)
    {
        AffineMap first = frames.Place(0);
        double[] offsets = frames.Count == 1 ? [0] : root.Numbers(Tag.GridFrameOffsetVector, frames.Count);
        bool absolute = offsets[0] != 0 && Math.Abs(offsets[0] - first.Origin.Z) < 0.01;
        Point Shift(double offset) => absolute ? new(0, 0, offset - offsets[0]) : offset * Geometry.Direction(first.K);
        return Array.ConvertAll(offsets, offset => first with { Origin = first.Origin + Shift(offset) });
    }

    /// <summary>A layer that lies between two uneven frames is linear between them.</summary>
    private static void ForEachRow(Frames frames, SliceStack stack, Layering layers, double factor, Action<Row> visit)
    {
        double[]?[] before = new double[]?[frames.Rows];
        double[] between = new double[frames.Columns];
        frames.ForEachRow(
            (frame, j, values) =>
            {
                TensorPrimitives.Multiply(values, factor, values);
                int slice = stack.SliceOf[frame];
                if (layers.IsEven)
                {
                    layers.Spread(slice, 0, j, values, visit);
                    return;
                }

                if (frame > 0)
                {
                    int upper = Math.Max(slice, stack.SliceOf[frame - 1]);
                    (double from, double to) = (layers.Slices[stack.SliceOf[frame - 1]].At, layers.Slices[slice].At);
                    int first = upper == 1 ? 0 : (int)Math.Ceiling(Math.Min(from, to));
                    int end =
                        upper == frames.Count - 1 ? layers.Lattice.Size[2] : (int)Math.Ceiling(Math.Max(from, to));
                    for (int k = first; k < end; k++)
                    {
                        TensorPrimitives.Lerp<double>(
                            before[j],
                            values,
                            Math.Clamp((k - from) / (to - from), 0, 1),
                            between
                        );
                        visit(new Row(0, 0, j, k, between));
                    }
                }

                values.CopyTo(before[j] ??= new double[frames.Columns]);
            }
        );
    }
}
