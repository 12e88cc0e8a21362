using System.Runtime.InteropServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Formats;

/// <summary>Which points are inside, by the number of times that the curves wind around them.</summary>
internal enum FillRule
{
    /// <summary>Each curve is a change between inside and outside.</summary>
    EvenOdd,

    /// <summary>The curves' sense tells holes from bodies, so bodies may overlap.</summary>
    NonZero,

    /// <summary>Bodies count 1 and holes -1, so holes may overlap too.</summary>
    Positive,
}

/// <summary>Fills closed curves with voxels, slice by slice: those whose centres lie inside.</summary>
internal sealed class Scanlines(int[] size)
{
    /// <summary>Empty voxels around a lattice that is made for curves.</summary>
    public const int Margin = 2;

    private readonly List<(double At, int Sense)>[] crossings =
    [
        .. Enumerable.Range(0, size[1]).Select(_ => new List<(double, int)>()),
    ];
    private readonly double[] values = new double[size[0]];

    /// <summary>A lattice whose voxels, but for the margin, exactly fill a box with about these steps.</summary>
    public static Lattice Around(Extent box, Point steps)
    {
        double[] counts =
        [
            .. Enumerable.Range(0, 3).Select(axis => Math.Clamp(Math.Round(box.Size[axis] / steps[axis]), 1, 1e6)),
        ];
        AffineMap upright = Geometry.Upright(box.Size.X / counts[0], box.Size.Y / counts[1], box.Size.Z / counts[2]);
        upright = upright with { Origin = box.Lower + (0.5 - Margin) * (upright.I + upright.J + upright.K) };
        return Lattice.Checked([.. counts.Select(count => (long)count + 2 * Margin)], upright, "outline");
    }

    /// <summary>A piece of a curve, in indices. One that ends on a row counts for it only from above.</summary>
    public void Add(Point from, Point to)
    {
        (Point low, Point high) = from.Y < to.Y ? (from, to) : (to, from);
        for (int j = (int)Math.Max(0, Math.Ceiling(low.Y)); j < high.Y && j < size[1]; j++)
        {
            crossings[j].Add((low.X + (j - low.Y) / (high.Y - low.Y) * (high.X - low.X), from.Y < to.Y ? 1 : -1));
        }
    }

    /// <summary>A polygon that winds this often around its inside, whichever way its corners run.</summary>
    public void Add(Point[] corners, int winding)
    {
        int first = (int)Math.Clamp(corners.Min(corner => corner.Y), 0, size[1]);
        int end = (int)Math.Clamp(corners.Max(corner => corner.Y) + 1, first, size[1]);
        int[] before = [.. crossings[first..end].Select(row => row.Count)];
        for (int to = 0, from = corners.Length - 1; to < corners.Length; from = to++)
        {
            Add(corners[from], corners[to]);
        }

        for (int j = first; j < end; j++)
        {
            Span<(double At, int Sense)> own = CollectionsMarshal.AsSpan(crossings[j])[before[j - first]..];
            own.Sort();
            for (int at = 0; at < own.Length; at++)
            {
                own[at].Sense = at % 2 == 0 ? winding : -winding;
            }
        }
    }

    /// <summary>For the section of a surface through one layer.</summary>
    /// <param name="oriented">Whether its triangles all face the same way.</param>
    public void Fill(int k, Segment segment, bool oriented, Action<Row> visit) =>
        Fill(k..(k + 1), segment, oriented ? FillRule.NonZero : FillRule.EvenOdd, visit);

    /// <summary>Gives the inside of the curves that were added, in each of some layers, and forgets them.</summary>
    public void Fill(Range layers, Segment segment, FillRule rule, Action<Row> visit)
    {
        Array.Fill(values, segment.Label);
        for (int j = 0; j < size[1]; j++)
        {
            List<(double At, int Sense)> row = crossings[j];
            row.Sort();
            for (int next = 1, winding = 0; next < row.Count; next++)
            {
                winding += row[next - 1].Sense;
                int first = (int)Math.Clamp(Math.Ceiling(row[next - 1].At), 0, size[0]);
                int end = (int)Math.Clamp(Math.Ceiling(row[next].At), 0, size[0]);
                bool inside = rule switch
                {
                    FillRule.EvenOdd => next % 2 == 1,
                    FillRule.NonZero => winding != 0,
                    _ => winding > 0,
                };
                for (int k = layers.Start.Value; inside && end > first && k < layers.End.Value; k++)
                {
                    visit(new Row(segment.Layer, first, j, k, values.AsSpan(first..end)));
                }
            }

            row.Clear();
        }
    }
}
