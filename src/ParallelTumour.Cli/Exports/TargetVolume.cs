using ParallelTumour.Images;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Cli.Exports;

/// <summary>
/// export --volume and --margin: the mask of a given volume in which a field is highest. Volumes are in mm³, or in mm²
/// for a single layer.
/// </summary>
/// <param name="Margin">In place of a volume: that of the mesh within this distance of the included mask.</param>
/// <param name="Included">What the mask must hold, or null.</param>
internal sealed record TargetVolume(double? Volume, double? Margin, Mask? Included)
{
    /// <summary>The voxels are ranked, so all are held at once.</summary>
    public const int MostVoxels = 1 << 28;

    /// <summary>Replaces the field by the mask, and returns what that is, in words.</summary>
    /// <param name="values">NaN beyond the mesh.</param>
    public string Choose(Lattice lattice, float[] values)
    {
        (int first, int second) = lattice.IsFlat ? lattice.InPlane : default;
        double voxel = lattice.IsFlat
            ? lattice.ToWorld[first].Cross(lattice.ToWorld[second]).Length
            : lattice.ToWorld.Volume;
        string Size(double voxels) => $"{voxels * voxel:G6} mm{(lattice.IsFlat ? '²' : '³')}";

        bool[] isHeld = Held(lattice);
        int held = isHeld.Count(one => one);
        double wanted = Volume is { } volume
            ? Math.Round(volume / voxel)
            : Math.Max(held, WithinMargin(lattice, isHeld, values));
        int[] free = [.. Enumerable.Range(0, values.Length).Where(at => !isHeld[at] && !float.IsNaN(values[at]))];
        if (wanted < Math.Max(1, held) || wanted > held + free.Length)
        {
            throw new InputException(
                $"--volume: expected from {Size(Math.Max(1, held))}, which is "
                    + $"{(held > 0 ? "the included mask" : "one voxel")}, "
                    + $"to {Size(held + free.Length)}, which is all of the mesh in the image; found {Volume}."
            );
        }

        int[] chosen = Highest(lattice, values, free, (int)wanted - held, isHeld);
        string level = chosen is [] ? "" : $", down to a value of {chosen.Min(at => values[at]):G4}";
        for (int at = 0; at < values.Length; at++)
        {
            values[at] = isHeld[at] ? 1 : 0;
        }

        Array.ForEach(chosen, at => values[at] = 1);
        return $"a mask of {Size(wanted)} in {wanted:N0} voxels{level}";
    }

    private static Point CentreOf(Lattice lattice, int at) =>
        lattice.ToWorld.At(
            at % lattice.Size[0],
            at / lattice.Size[0] % lattice.Size[1],
            at / lattice.Size[0] / lattice.Size[1]
        );

    /// <summary>Where the field is flat it has no preference, so the voxels nearest to the rest are taken.</summary>
    private static int[] Highest(Lattice lattice, float[] values, int[] free, int count, bool[] isHeld)
    {
        if (count == 0)
        {
            return [];
        }

        float[] sorted = Array.ConvertAll(free, at => values[at]);
        Array.Sort(sorted);
        float level = sorted[^count];
        int[] above = Array.FindAll(free, at => values[at] > level);
        int[] tied = Array.FindAll(free, at => values[at] == level);
        int[] certain = [.. above, .. Enumerable.Range(0, values.Length).Where(at => isHeld[at])];
        int[] core = certain is [] ? tied : certain;
        Point middle = core.Aggregate(default(Point), (sum, at) => sum + CentreOf(lattice, at)) / core.Length;
        int missing = count - above.Length;
        if (Math.Min(missing, tied.Length - missing) > Math.Max(8, 0.02 * count))
        {
            Notices.Warn(
                "target flat",
                $"the field is {level:G4} in {tied.Length:N0} voxels, of which the mask needs {missing:N0}. It takes "
                    + "those nearest to its middle."
            );
        }

        return [.. above, .. tied.OrderBy(at => (CentreOf(lattice, at) - middle).Length).Take(missing)];
    }

    private bool[] Held(Lattice lattice)
    {
        bool[] isHeld = new bool[lattice.Count];
        for (int at = 0; Included is not null && at < isHeld.Length; at++)
        {
            isHeld[at] = Included.Contains(CentreOf(lattice, at));
        }

        return Included is null || isHeld.Contains(true)
            ? isHeld
            : throw new InputException(
                $"--include: the mask spans {Included.Bounds.ToString(3)} mm, and holds no voxel's centre of the "
                    + $"image, which spans {lattice.Bounds.ToString(3)} mm."
            );
    }

    /// <summary>
    /// The voxels of the mesh whose centres are within the margin of an included one's. The exact squared distances are
    /// found along one index after the other.
    /// </summary>
    private int WithinMargin(Lattice lattice, bool[] isHeld, float[] values)
    {
        AffineMap steps = lattice.ToWorld;
        if (steps.Volume < 0.999 * steps.I.Length * steps.J.Length * steps.K.Length)
        {
            throw new InputException("--margin: the image's voxels are sheared. Resample it, or give --volume.");
        }

        double limit = Margin!.Value * Margin.Value * (1 + 1e-6);
        float[] squares = Array.ConvertAll(isHeld, held => held ? 0 : float.PositiveInfinity);
        for (int axis = 0, stride = 1; axis < 3; stride *= lattice.Size[axis++])
        {
            float[] before = (float[])squares.Clone();
            double step = steps[axis].Length;
            for (int at = 0; at < before.Length; at++)
            {
                if (before[at] > limit)
                {
                    continue;
                }

                int index = at / stride % lattice.Size[axis];
                int reach = (int)Math.Min(lattice.Size[axis], Math.Sqrt(limit - before[at]) / step);
                for (
                    int move = Math.Max(-reach, -index);
                    move <= Math.Min(reach, lattice.Size[axis] - 1 - index);
                    move++
                )
                {
                    ref float square = ref squares[at + move * stride];
                    square = Math.Min(square, before[at] + (float)(move * step * move * step));
                }
            }
        }

        return Enumerable.Range(0, values.Length).Count(at => float.IsFinite(squares[at]) && !float.IsNaN(values[at]));
    }
}
