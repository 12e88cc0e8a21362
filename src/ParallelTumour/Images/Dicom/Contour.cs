using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Dicom;

/// <summary>A closed polygon of a structure.</summary>
/// <param name="exclusive">Whether the file says that it cancels any contour that it overlaps.</param>
internal sealed class Contour(Point[] corners, bool exclusive)
{
    private const int Probes = 32;

    public Point[] Corners => corners;

    public bool IsExclusive => exclusive;

    /// <summary>Along its normal.</summary>
    public Point Area { get; } = AreaOf(corners);

    /// <summary>The mean of its corners.</summary>
    public Point Centre { get; } = corners.Aggregate(default(Point), (sum, corner) => sum + corner) / corners.Length;

    public Extent Bounds { get; } = Extent.Of(corners.AsSpan());

    /// <summary>
    /// For the contours of a slice of constant z: 1 for a body, -1 for a hole, and 0 for a copy of another. A hole lies
    /// wholly within a body, so contours that cross are two bodies.
    /// </summary>
    public static int[] Senses(IReadOnlyList<Contour> slice)
    {
        int[] senses = new int[slice.Count];
        List<int> larger = [];
        foreach (int at in Enumerable.Range(0, slice.Count).OrderByDescending(at => slice[at].Area.Length))
        {
            if (!larger.Exists(other => slice[other].IsCopy(slice[at])))
            {
                int around = larger.FindLastIndex(other => slice[other].Encloses(slice[at]));
                senses[at] = around < 0 ? 1 : -senses[larger[around]];
                larger.Add(at);
            }
        }

        return senses;
    }

    public Contour Moved(AffineMap map) => new(Array.ConvertAll(corners, map.At), exclusive);

    /// <summary>To within 2°, which rounding may turn a small contour by.</summary>
    public bool IsAcross(Point normal) => Math.Abs(Area.Dot(normal)) > 0.9994 * Area.Length * normal.Length;

    private static Point AreaOf(Point[] corners)
    {
        Point sum = default;
        for (int next = 2; next < corners.Length; next++)
        {
            sum += (corners[next - 1] - corners[0]).Cross(corners[next] - corners[0]);
        }

        return 0.5 * sum;
    }

    private bool IsCopy(Contour other) =>
        Math.Abs(other.Area.Length / Area.Length - 1) < 0.005
        && ((other.Bounds.Centre - Bounds.Centre) with { Z = 0 }).Length < 0.005 * Bounds.Size.Length;

    /// <summary>A hole may touch the outline, so its corners are drawn in a little.</summary>
    private bool Encloses(Contour other) =>
        Enumerable
            .Range(0, Probes)
            .Select(probe => other.Corners[(int)((long)probe * other.Corners.Length / Probes)])
            .All(corner => Contains(corner + 0.02 * (other.Centre - corner)) || Contains(corner));

    private bool Contains(Point point)
    {
        if (
            point.X < Bounds.Lower.X
            || point.X > Bounds.Upper.X
            || point.Y < Bounds.Lower.Y
            || point.Y > Bounds.Upper.Y
        )
        {
            return false;
        }

        bool inside = false;
        for (int to = 0, from = corners.Length - 1; to < corners.Length; from = to++)
        {
            (Point a, Point b) = (corners[from], corners[to]);
            inside ^= (a.Y > point.Y) != (b.Y > point.Y) && point.X < a.X + (point.Y - a.Y) / (b.Y - a.Y) * (b.X - a.X);
        }

        return inside;
    }
}
