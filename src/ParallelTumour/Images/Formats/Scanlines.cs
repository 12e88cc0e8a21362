using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Formats;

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

    /// <summary>Gives the inside of the curves that were added, and forgets them.</summary>
    /// <param name="oriented">
    /// Whether the curves' sense tells holes from bodies, so that bodies may overlap. Otherwise each curve is a change
    /// between inside and outside.
    /// </param>
    public void Fill(int k, Segment segment, bool oriented, Action<Row> visit)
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
                if (end > first && (oriented ? winding != 0 : next % 2 == 1))
                {
                    visit(new Row(segment.Layer, first, j, k, values.AsSpan(first..end)));
                }
            }

            row.Clear();
        }
    }
}
