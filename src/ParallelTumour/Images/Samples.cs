using ParallelTumour.Meshes;

namespace ParallelTumour.Images;

/// <summary>
/// Values on a lattice, the first index running fastest, and the smooth function that they stand for.
/// </summary>
internal sealed class Samples(int[] size, AffineMap toWorld, float[] values)
{
    private readonly AffineMap inverse = toWorld.Inverse();

    public int[] Size => size;

    public AffineMap ToWorld => toWorld;

    public float[] Values => values;

    public int Dimension => size[2] == 1 ? 2 : 3;

    public int Stride(int axis) =>
        axis == 0 ? 1
        : axis == 1 ? size[0]
        : size[0] * size[1];

    public Point IndexOf(int sample) => new(sample % size[0], sample / size[0] % size[1], sample / (size[0] * size[1]));

    /// <summary>As a signed distance: beyond the lattice, the value falls with the distance from it.</summary>
    public double At(Point point)
    {
        point = Dimension == 2 ? point with { Z = 0 } : point;
        Point index = inverse.At(point);
        Point nearest = Point.Max(default, Point.Min(index, new(size[0] - 1, size[1] - 1, size[2] - 1)));
        return Spline(nearest) - (index == nearest ? 0 : (point - toWorld.At(nearest)).Length);
    }

    /// <summary>
    /// The cubic B-spline, which has a continuous curvature. It blurs with a variance of a third of a step squared.
    /// </summary>
    public double Spline(Point index)
    {
        Span<double> weights = stackalloc double[12];
        Span<int> offsets = stackalloc int[12];
        for (int axis = 0; axis < 3; axis++)
        {
            int below = (int)Math.Floor(index[axis]);
            double t = index[axis] - below;
            double s = 1 - t;
            weights[4 * axis] = s * s * s / 6;
            weights[4 * axis + 1] = 2.0 / 3 - t * t * (1 - t / 2);
            weights[4 * axis + 3] = t * t * t / 6;
            weights[4 * axis + 2] = 2.0 / 3 - s * s * (1 - s / 2);
            for (int tap = 0; tap < 4; tap++)
            {
                offsets[4 * axis + tap] = Math.Clamp(below - 1 + tap, 0, size[axis] - 1) * Stride(axis);
            }
        }

        double sum = 0;
        for (int k = 8; k < 12; k++)
        {
            for (int j = 4; j < 8; j++)
            {
                ReadOnlySpan<float> row = values.AsSpan(offsets[k] + offsets[j]);
                sum +=
                    weights[k]
                    * weights[j]
                    * (
                        weights[0] * row[offsets[0]]
                        + weights[1] * row[offsets[1]]
                        + weights[2] * row[offsets[2]]
                        + weights[3] * row[offsets[3]]
                    );
            }
        }

        return sum;
    }

    /// <summary>Averages along an axis with the weights 1/4, 1/2, 1/4, whose variance is half a step squared.</summary>
    public void Blur(int axis)
    {
        int stride = Stride(axis);
        int length = size[axis];
        for (int line = 0; line < values.Length / length; line++)
        {
            int start = line / stride * stride * length + line % stride;
            float before = values[start];
            for (int at = start + stride; at < start + (length - 1) * stride; at += stride)
            {
                (values[at], before) = (0.25f * (before + values[at + stride]) + 0.5f * values[at], values[at]);
            }
        }
    }
}
