using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using ParallelTumour.Meshes;

namespace ParallelTumour.Cli.Reports;

/// <summary>
/// An outline in a view, gathered from pieces that come in any order. Its size does not depend on the mesh.
/// </summary>
internal sealed class OutlineRaster(View view)
{
    /// <summary>Ends are rounded to this many places in a pixel, where pieces then meet.</summary>
    private const float Places = 4;

    // The other ends of the pieces at each end.
    private readonly Dictionary<Vector2, List<Vector2>> links = [];

    /// <summary>The data of an SVG path around the pixels whose centres lie in a region.</summary>
    public static string Around(View view, Func<Point, bool> contains)
    {
        var outline = new OutlineRaster(view);
        bool[] inside =
        [
            .. Enumerable
                .Range(0, view.Width * view.Height)
                .Select(pixel => contains(view.CentreOf(pixel % view.Width, pixel / view.Width))),
        ];
        for (int pixel = 0; pixel < inside.Length; pixel++)
        {
            (int row, int column) = Math.DivRem(pixel, view.Width);
            if (column > 0 && inside[pixel] != inside[pixel - 1])
            {
                outline.Join(new(column, row), new(column, row + 1));
            }

            if (row > 0 && inside[pixel] != inside[pixel - view.Width])
            {
                outline.Join(new(column, row), new(column + 1, row));
            }
        }

        return outline.TakePath();
    }

    /// <summary>Adds a segment of a curve, or the cut through a triangle of a surface.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(in Simplex facet)
    {
        if (facet.Count == 2)
        {
            Join(view.Project(facet.Corners[0]), view.Project(facet.Corners[1]));
            return;
        }

        // A plane crosses two edges of a triangle, or none.
        Vector2? first = null;
        for (int from = 2, to = 0; to < 3; from = to++)
        {
            bool rises = facet.Corners[to][view.Normal] > view.Level;
            if (facet.Corners[from][view.Normal] > view.Level != rises)
            {
                Vector2 crossing = Crossing(facet.Corners[rises ? from : to], facet.Corners[rises ? to : from]);
                Join(first ?? crossing, crossing);
                first = crossing;
            }
        }
    }

    /// <summary>The data of an SVG path. It uses the pieces up.</summary>
    public string TakePath()
    {
        var path = new StringBuilder();

        // Open lines are followed from their ends, and then loops from anywhere.
        foreach ((Vector2 start, List<Vector2> others) in links.OrderBy(link => link.Value.Count % 2 == 0).ToList())
        {
            while (others.Count > 0)
            {
                List<Vector2> line = [start];
                while (links[line[^1]] is [.., var next] onward)
                {
                    onward.Remove(next);
                    links[next].Remove(line[^1]);
                    line.Add(next);
                }

                path.Append(Polyline.ToPath(CollectionsMarshal.AsSpan(line)));
            }
        }

        return path.ToString();
    }

    private Vector2 Crossing(Point below, Point above) =>
        view.Project(below + (view.Level - below[view.Normal]) / (above - below)[view.Normal] * (above - below));

    private void Join(Vector2 from, Vector2 to)
    {
        // Adding zero turns -0 into 0.
        from = Vector2.Round(Places * from) / Places + Vector2.Zero;
        to = Vector2.Round(Places * to) / Places + Vector2.Zero;
        if (from != to && float.IsFinite((from + to).LengthSquared()) && !LinksOf(from).Contains(to))
        {
            LinksOf(from).Add(to);
            LinksOf(to).Add(from);
        }
    }

    private List<Vector2> LinksOf(Vector2 end) => CollectionsMarshal.GetValueRefOrAddDefault(links, end, out _) ??= [];
}
