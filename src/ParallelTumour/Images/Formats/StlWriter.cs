using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Formats;

/// <summary>Writes binary STL, a triangle at a time.</summary>
internal sealed class StlWriter
{
    private readonly Stream file;

    /// <param name="file">Must be able to seek, since the count comes first.</param>
    public StlWriter(Stream file)
    {
        this.file = file;

        // Without SPACE, 3D Slicer would take the coordinates for LPS.
        file.Write(Encoding.ASCII.GetBytes("ParallelTumour SPACE=RAS".PadRight(84)));
    }

    public uint Count { get; private set; }

    /// <summary>
    /// One whose corners fall together in single precision is left out, which keeps a surface closed.
    /// </summary>
    /// <param name="outward">Any direction on its outer side.</param>
    public void Add(Point a, Point b, Point c, Point outward)
    {
        static Vector3 Single(Point point) => new((float)(point.X + 0), (float)(point.Y + 0), (float)(point.Z + 0));
        Point normal = (b - a).Cross(c - a);
        if (normal.Dot(outward) < 0)
        {
            (b, c) = (c, b);
            normal = -normal;
        }

        ReadOnlySpan<Vector3> record =
        [
            Single(normal.Length > 0 ? normal / normal.Length : normal),
            Single(a),
            Single(b),
            Single(c),
        ];
        if (record[1] != record[2] && record[2] != record[3] && record[3] != record[1])
        {
            file.Write(MemoryMarshal.AsBytes(record));
            file.Write([0, 0]);
            Count++;
        }
    }

    public void Finish()
    {
        file.Position = 80;
        file.Write(BitConverter.GetBytes(Count));
    }
}
