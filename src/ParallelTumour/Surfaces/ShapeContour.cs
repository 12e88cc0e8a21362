using ParallelTumour.Cases;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Surfaces;

/// <summary>
/// Finds initial.tumour in space, and covers its boundary with facets. Only the constructor is collective.
/// </summary>
internal sealed class ShapeContour(CaseTable root, int dimension)
{
    private const double MostSamples = 2e8;

    private readonly Shape shape = new(root);

    public InputException Error(string problem) => root.Table("initial").Error("tumour", problem);

    /// <summary>A box around the tumour, and a rough value of its volume.</summary>
    /// <param name="within">Where to look, if that is known.</param>
    public (Extent Box, double Volume) Survey(double size, Extent? within)
    {
        Extent box = shape.Bounds is var (lower, upper)
            ? Padded(new Extent(lower, upper), (upper - lower).Length / 20)
            : within ?? Search(size);
        return (box, Sample(box).Volume);
    }

    public Surface Boundary(double size, Extent box)
    {
        double spacing = dimension == 2 ? size / 2 : 0.8 * size;
        for (int round = 0; round < 4; round++)
        {
            // The odd margin keeps the lattice off the round numbers at which a case puts its corners and flat sides.
            box = Padded(box, round == 0 ? 1.137 * spacing : box.Size.Length / 8);
            if (
                Enumerable.Range(0, dimension).Aggregate(1.0, (count, axis) => count * (box.Size[axis] / spacing + 2))
                > MostSamples
            )
            {
                throw Error(
                    $"the region from {box.ToString(dimension)} is too large for edges of length "
                        + $"{size:G3}. Use a coarser mesh."
                );
            }

            var samples = new SampledFunction(shape.At, dimension, box, spacing);
            if (!samples.IsPositiveAtEdge)
            {
                Surface rough = samples.Positive is null ? throw Nowhere() : samples.Contour();
                return Resolution.WithoutSpecks(rough, size) is { Volume: > 0 } kept
                    ? Resampling.Onto(kept, size, (point, normal) => Project(point, size / 2 * normal))
                    : throw Error($"the tumour is too small for edges of length {size:G3}. Use a finer mesh.");
            }
        }

        throw Unbounded(box);
    }

    private InputException Nowhere() =>
        Error(
            "no point was found at which this is positive, and the tumour is where it is. If it is smaller "
                + "than a cell, use a finer mesh; if it is far from the origin, give a box around it as "
                + "mesh.lower and mesh.upper."
        );

    private InputException Unbounded(Extent box) =>
        Error(
            $"this is still positive at the edge of the region from {box.ToString(dimension)}; expected a "
                + "bounded tumour, and negative values around it."
        );

    private Extent Padded(Extent box, double margin) =>
        box.Widened(new Point(margin, margin, dimension == 3 ? margin : 0));

    private SampledFunction Sample(Extent box) =>
        new(shape.At, dimension, box, box.Size.Length / (dimension == 2 ? 300 : 70));

    /// <summary>
    /// Looks in ever larger boxes around the origin, then closes in on the highest value, then takes in what lies near.
    /// </summary>
    private Extent Search(double size)
    {
        Extent? found = null;
        SampledFunction? best = null;
        for (double radius = 4 * size; radius < Math.Max(1e4 * size, 1e3); radius *= 3)
        {
            if (TrySample(Padded(default, radius)) is not { } samples)
            {
                break;
            }

            best = best is null || samples.Summit.Value > best.Summit.Value ? samples : best;
            if (samples.IsPositiveAtEdge && 3 * radius >= Math.Max(1e4 * size, 1e3))
            {
                throw Unbounded(samples.Positive!.Value);
            }
        }

        while (found is null && best is not null && best.Spacing > size / 2)
        {
            best = TrySample(Padded(Extent.Of([best.Summit.Where]), 4 * best.Spacing));
        }

        // Coarse samples leave wide margins, so only the last and finest count.
        Extent box = found ?? throw Nowhere();
        for (int round = 0; round < 3; round++)
        {
            found = null;
            TrySample(Padded(box, box.Size.Length / 8), mustSucceed: false);
            box = found ?? box;
        }

        return box;

        // An expression may overflow, or leave its domain, far from the tumour.
        SampledFunction? TrySample(Extent region, bool? mustSucceed = null)
        {
            try
            {
                SampledFunction samples = Sample(region);
                if (samples.Positive is { } positive && Padded(positive, samples.Spacing) is var (lower, upper))
                {
                    found = (found ?? Extent.Empty).With(lower).With(upper);
                }

                return samples;
            }
            catch (InputException) when (!(mustSucceed ?? found is null))
            {
                return null;
            }
        }
    }

    /// <summary>Bisection along the normal, which needs no gradient and so serves shapes with jumps too.</summary>
    private Point Project(Point point, Point reach)
    {
        bool isInside = shape.At(point) > 0;
        Point far = isInside ? point + reach : point - reach;
        if (shape.At(far) > 0 == isInside)
        {
            return point;
        }

        for (int halving = 0; halving < 36; halving++)
        {
            Point middle = 0.5 * (point + far);
            (point, far) = shape.At(middle) > 0 == isInside ? (middle, far) : (point, middle);
        }

        return point;
    }
}
