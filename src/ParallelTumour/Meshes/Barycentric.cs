using System.Runtime.CompilerServices;

namespace ParallelTumour.Meshes;

/// <summary>Where points lie in a cell, as the weights of its corners.</summary>
internal readonly struct Barycentric(in Simplex cell)
{
    private readonly Four<Point> gradients = cell.Gradients();
    private readonly Point origin = cell.Corners[0];
    private readonly int count = cell.Count;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Weight(int corner, Point point) => (corner == 0 ? 1 : 0) + gradients[corner].Dot(point - origin);

    /// <summary>As differences, a value that is the same at all corners stays exact.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double Interpolate(in Four<double> at, Point point) =>
        at[0]
        + Weight(1, point) * (at[1] - at[0])
        + Weight(2, point) * (at[2] - at[0])
        + Weight(3, point) * (at[3] - at[0]);

    /// <summary>A point on a facet lies in both its cells, whatever the round-off.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Contains(Point point)
    {
        for (int corner = 0; corner < count; corner++)
        {
            if (!(Weight(corner, point) > -1e-9))
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>A point that the cell shares with a point, segment or triangle, if there is one.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Point? Common(in Simplex shape)
    {
        // Mostly one facet of the cell has the whole shape beyond it.
        for (int corner = 0; corner < count; corner++)
        {
            bool isBeyond = true;
            for (int i = 0; i < shape.Count && isBeyond; i++)
            {
                isBeyond = Weight(corner, shape.Corners[i]) < 0;
            }

            if (isBeyond)
            {
                return null;
            }
        }

        return Clip(shape);
    }

    /// <summary>Cuts off what lies beyond each facet in turn (Sutherland and Hodgman).</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Point? Clip(in Simplex shape)
    {
        // A cut adds one corner to a convex polygon, and at most half as many again where round-off has dented it.
        Span<Point> polygon = stackalloc Point[16];
        Span<Point> kept = stackalloc Point[16];
        int length = shape.Count;
        shape.Corners[..length].CopyTo(polygon);
        for (int corner = 0; corner < count; corner++)
        {
            int found = 0;
            for (int from = length - 1, to = 0; to < length; from = to++)
            {
                double before = Weight(corner, polygon[from]);
                double after = Weight(corner, polygon[to]);
                if (before >= 0 != after >= 0)
                {
                    kept[found++] = polygon[from] + before / (before - after) * (polygon[to] - polygon[from]);
                }

                if (after >= 0)
                {
                    kept[found++] = polygon[to];
                }
            }

            length = found;
            kept[..length].CopyTo(polygon);
        }

        return length > 0 ? polygon[0] : null;
    }
}
