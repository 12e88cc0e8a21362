using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>
/// Turns a mask into a smooth signed distance, positive inside: the distance to the faces of its voxels, blurred to
/// take out their steps, then shifted to enclose the mask's volume again. All lengths are the world's, whatever the
/// voxels' shape.
/// </summary>
internal static class SignedDistance
{
    /// <summary>Every rank holds the result, so beyond this size voxels are merged.</summary>
    public const int MostSamples = 1 << 24;

    private const int Margin = 8;

    public static Samples Of(Mask mask)
    {
        Samples samples = Occupancy(mask);
        MeasureDistances(samples);

        // The blur is about one voxel wide. Thick slices leave terraces, so it widens to the spline's own across them,
        // up to two voxels.
        double[] steps = [.. Enumerable.Range(0, samples.Dimension).Select(axis => samples.ToWorld[axis].Length)];
        double blur = Math.Max(steps.Min(), steps.Max() / Math.Sqrt(3));
        for (int axis = 0; axis < samples.Dimension; axis++)
        {
            double variance = Math.Min(Math.Pow(blur / steps[axis], 2), 4);
            for (int passes = (int)Math.Round(2 * (variance - 1.0 / 3)); passes > 0; passes--)
            {
                samples.Blur(axis);
            }
        }

        TensorPrimitives.Subtract(
            samples.Values,
            LevelEnclosing(samples, mask.Count * mask.ToWorld.Volume, band: 2 * steps.Max()),
            samples.Values
        );
        return samples;
    }

    /// <summary>
    /// The part of each sample that the tumour fills, on the box around it. A sample is one voxel if there is room.
    /// </summary>
    private static Samples Occupancy(Mask mask)
    {
        AffineMap voxels = mask.ToWorld;
        Extent indices = mask.Indices;
        int[] merged = new[] { 1, 1, 1 };
        int MarginOn(int axis) => axis < mask.Dimension ? Margin : 0;
        int Side(int axis) => (int)indices.Size[axis] / merged[axis] + 1 + 2 * MarginOn(axis);
        while ((long)Side(0) * Side(1) * Side(2) > MostSamples)
        {
            merged[
                Enumerable
                    .Range(0, mask.Dimension)
                    .Where(axis => merged[axis] <= indices.Size[axis])
                    .MinBy(axis => merged[axis] * voxels[axis].Length)
            ]++;
        }

        if (merged.Max() > 1)
        {
            Notices.Note(
                "image merged",
                $"the tumour spans so many voxels that they are merged in blocks of {string.Join(" x ", merged)}."
            );
        }

        double First(int axis) => indices.Lower[axis] + (merged[axis] - 1) / 2.0 - MarginOn(axis) * merged[axis];
        var toWorld = new AffineMap(
            voxels.At(First(0), First(1), First(2)),
            merged[0] * voxels.I,
            merged[1] * voxels.J,
            merged[2] * voxels.K
        );
        var samples = new Samples([Side(0), Side(1), Side(2)], toWorld, new float[Side(0) * Side(1) * Side(2)]);
        int[][] offsets =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(axis =>
                    Enumerable
                        .Range(0, (int)indices.Upper[axis] + 1)
                        .Select(index =>
                            ((index - (int)indices.Lower[axis]) / merged[axis] + MarginOn(axis)) * samples.Stride(axis)
                        )
                        .ToArray()
                ),
        ];
        float[] values = samples.Values;
        float share = 1f / (merged[0] * merged[1] * merged[2]);
        mask.ForEachVoxel((i, j, k) => values[offsets[0][i] + offsets[1][j] + offsets[2][k]] += share);
        return values.Any(value => value > 0.5f)
            ? samples
            : throw new InputException("the mask is scattered voxels, with no body to take a shape from.");
    }

    /// <summary>
    /// Each sample learns its nearest point of the surface from its neighbours, in a sweep along each diagonal.
    /// </summary>
    private static void MeasureDistances(Samples samples)
    {
        int[] size = samples.Size;
        float[] values = samples.Values;
        Vector3[] steps =
        [
            .. Enumerable
                .Range(0, 3)
                .Select(axis => samples.ToWorld[axis])
                .Select(step => new Vector3((float)step.X, (float)step.Y, (float)step.Z)),
        ];
        Vector3[] toSurface = Crossings(samples, steps);
        for (int sweep = 0; sweep < 1 << samples.Dimension; sweep++)
        {
            int di = 1 - 2 * (sweep & 1);
            int dj = 1 - (sweep & 2);
            int dk = 1 - (sweep & 4) / 2;
            Vector3 alongI = di * steps[0];
            Vector3 alongJ = dj * steps[1];
            Vector3 alongK = dk * steps[2];
            int row = dj * size[0];
            int layer = dk * size[0] * size[1];
            int start =
                (di > 0 ? 0 : size[0] - 1)
                + (dj > 0 ? 0 : -row * (size[1] - 1))
                + (dk > 0 ? 0 : -layer * (size[2] - 1));
            for (int k = 0; k < size[2]; k++)
            {
                for (int j = 0; j < size[1]; j++)
                {
                    for (int i = 0, at = start + k * layer + j * row; i < size[0]; i++, at += di)
                    {
                        Vector3 best = k > 0 ? Shorter(toSurface[at], toSurface[at - layer] - alongK) : toSurface[at];
                        best = j > 0 ? Shorter(best, toSurface[at - row] - alongJ) : best;
                        toSurface[at] = i > 0 ? Shorter(best, toSurface[at - di] - alongI) : best;
                    }
                }
            }
        }

        for (int at = 0; at < values.Length; at++)
        {
            values[at] = values[at] > 0.5f ? toSurface[at].Length() : -toSurface[at].Length();
        }
    }

    /// <summary>
    /// For samples next to the surface, the way to where the occupancy passes one half. For the others, infinity.
    /// </summary>
    private static Vector3[] Crossings(Samples samples, Vector3[] steps)
    {
        float[] filled = samples.Values;
        var toSurface = new Vector3[filled.Length];
        Array.Fill(toSurface, Vector3.PositiveInfinity);
        for (int axis = 0; axis < samples.Dimension; axis++)
        {
            // The margin is empty, so nothing crosses from the end of one row to the start of the next.
            for (int at = 0, next = samples.Stride(axis); next < filled.Length; at++, next++)
            {
                if (filled[at] > 0.5f != filled[next] > 0.5f)
                {
                    Vector3 way = (0.5f - filled[at]) / (filled[next] - filled[at]) * steps[axis];
                    toSurface[at] = Shorter(toSurface[at], way);
                    toSurface[next] = Shorter(toSurface[next], way - steps[axis]);
                }
            }
        }

        return toSurface;
    }

    private static Vector3 Shorter(Vector3 first, Vector3 second) =>
        second.LengthSquared() < first.LengthSquared() ? second : first;

    /// <summary>
    /// The level of the spline that encloses a volume: a quantile of its values at evenly scattered points near the
    /// surface.
    /// </summary>
    private static float LevelEnclosing(Samples samples, double volume, double band)
    {
        const int Wanted = 100_000;

        // Powers of the root of x⁴ = x + 1, whose multiples fill a cube evenly.
        var scatter = new Point(0.8191725133961645, 0.6710436067037893, 0.5497004779019703);
        int[] near = [.. Enumerable.Range(0, samples.Values.Length).Where(at => Math.Abs(samples.Values[at]) <= band)];
        int each = Math.Max(1, Wanted / near.Length);
        List<float> levels = new(near.Length * each);
        foreach (int at in near)
        {
            for (int left = each; left > 0; left--)
            {
                Point turn = levels.Count * scatter;
                levels.Add(
                    (float)
                        samples.Spline(
                            samples.IndexOf(at) + new Point(turn.X % 1 - 0.5, turn.Y % 1 - 0.5, turn.Z % 1 - 0.5)
                        )
                );
            }
        }

        CollectionsMarshal.AsSpan(levels).Sort();
        double inside = each * (volume / samples.ToWorld.Volume - samples.Values.Count(value => value > band));
        return levels[(int)Math.Clamp(levels.Count - inside, 0, levels.Count - 1)];
    }
}
