using System.IO.Compression;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Formats;

/// <summary>
/// Starts an image. The caller then writes its voxels, the first index running fastest: bytes for a mask, and otherwise
/// floats. The header has the lattice and nothing else, so nothing about a patient can pass into it.
/// </summary>
internal static class ImageWriter
{
    /// <param name="axes">2 to leave out a third axis of one voxel.</param>
    /// <returns>Where the voxels go. Dispose it at the end.</returns>
    public static Stream Nifti(Stream file, Lattice lattice, int axes, bool isMask, bool packed)
    {
        byte[] header = new byte[352];
        void Put<T>(int offset, params ReadOnlySpan<T> values)
            where T : unmanaged => MemoryMarshal.AsBytes(values).CopyTo(header.AsSpan(offset));

        const short Scanner = 1;
        const byte Millimetres = 2;
        (int[] size, AffineMap toWorld) = lattice;
        (Vector3 turn, float mirror, bool rigid) = Qform(toWorld);
        Put(0, 348);
        Put<short>(40, (short)axes, (short)size[0], (short)size[1], (short)size[2], 1, 1, 1, 1);
        Put<short>(70, isMask ? [2, 8] : [16, 32]);
        Put(76, mirror, (float)toWorld.I.Length, (float)toWorld.J.Length, (float)toWorld.K.Length);
        Put(108, header.Length, 1f);
        Put(123, Millimetres);
        Put(252, rigid ? Scanner : (short)0, Scanner);
        Put(256, turn, Single(toWorld.Origin));
        for (int row = 0; row < 3; row++)
        {
            Put(
                280 + 16 * row,
                (float)toWorld.I[row],
                (float)toWorld.J[row],
                (float)toWorld.K[row],
                (float)toWorld.Origin[row]
            );
        }

        Put(344, "n+1"u8);
        Stream stream = packed ? Packed(file) : file;
        stream.Write(header);
        return stream;
    }

    /// <summary>In LPS and gzipped, as 3D Slicer writes it.</summary>
    /// <returns>Where the voxels go. Dispose it at the end.</returns>
    public static Stream Nrrd(Stream file, Lattice lattice, bool isMask)
    {
        static string Vector(Point point) => $"({point.X + 0:R},{point.Y + 0:R},{point.Z + 0:R})";
        AffineMap toWorld = lattice.ToWorld.Then(Geometry.FromLps);
        string header = $"""
            NRRD0004
            type: {(isMask ? "uchar" : "float")}
            dimension: 3
            space: left-posterior-superior
            sizes: {string.Join(' ', lattice.Size)}
            space directions: {Vector(toWorld.I)} {Vector(toWorld.J)} {Vector(toWorld.K)}
            kinds: domain domain domain
            endian: little
            encoding: gzip
            space origin: {Vector(toWorld.Origin)}
            """;
        file.Write(Encoding.ASCII.GetBytes(header.ReplaceLineEndings("\n") + "\n\n"));
        return Packed(file);
    }

    private static GZipStream Packed(Stream file) => new(file, CompressionLevel.Optimal, leaveOpen: true);

    private static Vector3 Single(Point point) => new((float)point.X, (float)point.Y, (float)point.Z);

    /// <summary>The turn that takes x, y and z to the voxels' axes, which a sheared lattice does not have.</summary>
    private static (Vector3 Turn, float Mirror, bool Rigid) Qform(AffineMap toWorld)
    {
        Vector3 i = Single(Geometry.Direction(toWorld.I));
        Vector3 j = Single(Geometry.Direction(toWorld.J));
        Vector3 k = Vector3.Cross(i, j);
        float along = Vector3.Dot(k, Single(Geometry.Direction(toWorld.K)));
        bool rigid =
            Math.Abs(Vector3.Dot(i, j)) < 1e-4
            && Vector3.Cross(k, Single(Geometry.Direction(toWorld.K))).Length() < 1e-4;
        Quaternion turn = Quaternion.Normalize(
            Quaternion.CreateFromRotationMatrix(
                Matrix4x4.Create(new Vector4(i, 0), new Vector4(j, 0), new Vector4(k, 0), Vector4.UnitW)
            )
        );

        // The file leaves out the scalar part, and takes it to be positive.
        return (
            rigid ? float.CopySign(1, turn.W) * new Vector3(turn.X, turn.Y, turn.Z) : default,
            float.CopySign(1, along),
            rigid
        );
    }
}
