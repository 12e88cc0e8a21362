using System.Numerics;
using System.Text;

namespace ParallelTumour.Cli.Reports;

/// <summary>Lines as the data of an SVG path, without the points that no eye would miss.</summary>
internal static class Polyline
{
    /// <summary>In the units of the points, which are about a pixel.</summary>
    private const float Tolerance = 0.25f;

    /// <summary>Points that are not finite leave gaps.</summary>
    public static string ToPath(ReadOnlySpan<Vector2> points)
    {
        var path = new StringBuilder();
        for (int start = 0, end = 0; start < points.Length; start = ++end)
        {
            while (end < points.Length && float.IsFinite(points[end].X + points[end].Y))
            {
                end++;
            }

            if (end > start)
            {
                Append(path, points[start..end]);
            }
        }

        return path.ToString();
    }

    /// <summary>
    /// Splits a stretch at its farthest point until it is straight enough (Douglas and Peucker). A lone point becomes a
    /// line of no length, which round caps draw as a dot.
    /// </summary>
    private static void Append(StringBuilder path, ReadOnlySpan<Vector2> line)
    {
        path.Append($"M{line[0].X:0.#} {line[0].Y:0.#}");
        Stack<int> ends = new([line.Length - 1]);
        for (int start = 0; ends.TryPeek(out int end); )
        {
            if (Farthest(line[start..(end + 1)]) is int offset)
            {
                ends.Push(start + offset);
            }
            else
            {
                path.Append($" {line[end].X:0.#} {line[end].Y:0.#}");
                start = ends.Pop();
            }
        }
    }

    private static int? Farthest(ReadOnlySpan<Vector2> line)
    {
        Vector2 chord = line[^1] - line[0];
        int? farthest = null;
        float most = Tolerance;
        for (int i = 1; i < line.Length - 1; i++)
        {
            Vector2 offset = line[i] - line[0];
            float along = chord == Vector2.Zero ? 0 : Vector2.Dot(offset, chord) / chord.LengthSquared();
            float distance = (offset - Math.Clamp(along, 0, 1) * chord).Length();
            if (distance > most)
            {
                most = distance;
                farthest = i;
            }
        }

        return farthest;
    }
}
