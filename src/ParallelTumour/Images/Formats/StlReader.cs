using System.Globalization;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Formats;

/// <summary>A closed surface of triangles, binary or text, filled with voxels of the label 1.</summary>
internal static class StlReader
{
    public const int MostTriangles = 1 << 23;

    /// <summary>In the box around the surface.</summary>
    private const double Voxels = 1 << 23;

    private const int HeaderLength = 84;
    private const int TriangleLength = 50;

    public static IReadOnlyList<string> Spaces { get; } = ["RAS", "LPS"];

    /// <summary>Only its length tells a binary file, whose header may say "solid" too.</summary>
    public static bool IsBinary(ReadOnlySpan<byte> start, long length) =>
        start.Length >= HeaderLength
        && length >= HeaderLength + TriangleLength
        && (length - HeaderLength) / TriangleLength == BitConverter.ToUInt32(start[80..]);

    public static bool IsText(ReadOnlySpan<byte> start) =>
        TextHeader.Decode(start) is var text
        && text.StartsWith("solid", StringComparison.OrdinalIgnoreCase)
        && text.Contains("vertex", StringComparison.OrdinalIgnoreCase);

    /// <param name="start">The file's first bytes, where 3D Slicer says which way the axes point.</param>
    /// <param name="space">One of <see cref="Spaces"/> in place of what the file says, or null.</param>
    public static Image Open(Stream stream, string path, ReadOnlySpan<byte> start, bool binary, string? space)
    {
        List<Vector3> corners = binary ? ReadBinary(stream) : ReadText(stream);
        Extent box = Extent.Of(corners.Select(ToPoint));
        if (
            !corners.All(corner => float.IsFinite(corner.X + corner.Y + corner.Z))
            || !(box.Size is { X: > 0, Y: > 0, Z: > 0 })
        )
        {
            throw new ImageFault("its surface is flat or empty, or a corner is not a number");
        }

        Weld(CollectionsMarshal.AsSpan(corners), box);
        bool oriented = CheckClosed(corners);
        double longest = Math.Max(box.Size.X, Math.Max(box.Size.Y, box.Size.Z));
        double step = Math.Max(Math.Cbrt(box.Size.X * box.Size.Y * box.Size.Z / Voxels), longest / 2048);
        Lattice own = Scanlines.Around(box, new Point(step, step, step));
        string header = Encoding.Latin1.GetString(start);
        space ??= Spaces.FirstOrDefault(name => header.Contains($"SPACE={name}", StringComparison.Ordinal));
        Lattice lattice = space == "LPS" ? own with { ToWorld = own.ToWorld.Then(Geometry.FromLps) } : own;
        return new Image(path, lattice, visit => Fill(corners, own, oriented, visit))
        {
            IsOutline = true,
            IsOriented = space is not null,
        };
    }

    private static Point ToPoint(Vector3 corner) => new(corner.X, corner.Y, corner.Z);

    private static ImageFault TooLarge() => new($"it has more than {MostTriangles:N0} triangles, the limit");

    private static List<Vector3> ReadBinary(Stream stream)
    {
        byte[] bytes = new byte[HeaderLength];
        stream.ReadExactly(bytes);
        uint count = BitConverter.ToUInt32(bytes, 80);
        List<Vector3> corners = new(count <= MostTriangles ? 3 * (int)count : throw TooLarge());
        for (; count > 0; count--)
        {
            stream.ReadExactly(bytes, 0, TriangleLength);
            corners.AddRange(MemoryMarshal.Cast<byte, Vector3>(bytes.AsSpan(12, 36)));
        }

        return corners;
    }

    private static List<Vector3> ReadText(Stream stream)
    {
        List<Vector3> corners = [];
        Span<byte> buffer = stackalloc byte[128];
        Span<float> corner = stackalloc float[3];
        for (scoped ReadOnlySpan<byte> word; (word = StoredVoxels.ReadWord(stream, buffer)).Length > 0; )
        {
            if (!Ascii.EqualsIgnoreCase(word, "vertex"u8))
            {
                continue;
            }

            for (int axis = 0; axis < 3; axis++)
            {
                if (
                    !float.TryParse(
                        StoredVoxels.ReadWord(stream, buffer),
                        NumberStyles.Float,
                        CultureInfo.InvariantCulture,
                        out corner[axis]
                    )
                )
                {
                    throw new ImageFault($"vertex {corners.Count + 1} does not have three numbers with decimal points");
                }
            }

            corners.Add(corners.Count < 3 * MostTriangles ? new Vector3(corner) : throw TooLarge());
        }

        return corners.Count % 3 == 0 ? corners : throw new ImageFault("a facet does not have three vertices");
    }

    /// <summary>Writers compute a corner anew for each triangle, which may leave 1e-17 or -0 for 0.</summary>
    private static void Weld(Span<Vector3> corners, Extent box)
    {
        float grain = MathF.ScaleB(1, Math.ILogB(box.Size.Length) - 22);
        foreach (ref Vector3 corner in corners)
        {
            corner = Vector3.Round(corner / grain) * grain + Vector3.Zero;
        }
    }

    /// <summary>Each edge must have an even number of triangles. Returns whether these all face the same way.</summary>
    private static bool CheckClosed(List<Vector3> corners)
    {
        Dictionary<(Vector3, Vector3), int> unmatched = [];
        for (int at = 0; at < corners.Count; at++)
        {
            Vector3 from = corners[at];
            Vector3 to = corners[at % 3 == 2 ? at - 2 : at + 1];
            int sense = Math.Sign((to.X, to.Y, to.Z).CompareTo((from.X, from.Y, from.Z)));
            (Vector3, Vector3) edge = sense > 0 ? (from, to) : (to, from);
            unmatched.Remove(edge, out int balance);
            if (balance + sense != 0)
            {
                unmatched[edge] = balance + sense;
            }
        }

        Vector3[] open = [.. unmatched.Where(edge => edge.Value % 2 != 0).Select(edge => edge.Key.Item1)];
        return open.Length == 0
            ? unmatched.Count == 0
            : throw new ImageFault(
                $"its surface is not closed: {open.Length} edges have a triangle on one side only, one of them at "
                    + $"{ToPoint(open[0])}. Close it: admesh --write-binary-stl=closed.stl FILE"
            );
    }

    /// <summary>Sweeps a plane upwards, keeping the triangles that it cuts.</summary>
    private static void Fill(List<Vector3> corners, Lattice lattice, bool oriented, Action<Row> visit)
    {
        AffineMap toIndex = lattice.ToWorld.Inverse();
        Point Corner(int triangle, int corner) => toIndex.At(ToPoint(corners[3 * triangle + corner % 3]));
        double Lowest(int triangle) =>
            Math.Min(Corner(triangle, 0).Z, Math.Min(Corner(triangle, 1).Z, Corner(triangle, 2).Z));

        Queue<int> above = new(Enumerable.Range(0, corners.Count / 3).OrderBy(Lowest));
        List<int> reached = [];
        var lines = new Scanlines(lattice.Size);
        for (int k = 0; k < lattice.Size[2]; k++)
        {
            while (above.Count > 0 && Lowest(above.Peek()) <= k)
            {
                reached.Add(above.Dequeue());
            }

            reached.RemoveAll(triangle =>
                Corner(triangle, 0).Z <= k && Corner(triangle, 1).Z <= k && Corner(triangle, 2).Z <= k
            );
            foreach (int triangle in reached)
            {
                // Both triangles of an edge compute its crossing from the lower end, so their curves join exactly.
                Point Crossing(Point low, Point high) => low + (k - low.Z) / (high.Z - low.Z) * (high - low);
                Point up = default;
                Point down = default;
                for (int edge = 0; edge < 3; edge++)
                {
                    Point from = Corner(triangle, edge);
                    Point to = Corner(triangle, edge + 1);
                    up = from.Z <= k && to.Z > k ? Crossing(from, to) : up;
                    down = from.Z > k && to.Z <= k ? Crossing(to, from) : down;
                }

                lines.Add(up, down);
            }

            lines.Fill(k, new Segment(1, ""), oriented, visit);
        }
    }
}
