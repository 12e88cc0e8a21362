using System.IO.Compression;
using System.Text;
using ParallelTumour.Images;
using ParallelTumour.Meshes;

namespace ParallelTumour.Tests.Images;

/// <summary>
/// Writes a NIfTI file field by field, in the order of the standard's structures. By default, a ball on thick slices.
/// </summary>
internal sealed record Scan
{
    public const double Radius = 12;

    public static Point Centre { get; } = new(30, -20, 100);

    public int Version { get; init; } = 1;

    public bool BigEndian { get; init; }

    public bool Packed { get; init; }

    public short Type { get; init; } = 2;

    public long[] Size { get; init; } = [32, 36, 14];

    /// <summary>Where the voxels really are, in millimetres.</summary>
    public AffineMap ToWorld { get; init; } = Around(new(1, 0, 0), new(0, 0.9, 0), new(0, 0, 2.5));

    public bool HasSform { get; init; } = true;

    /// <summary>The vector part of the qform's rotation, if there is a qform.</summary>
    public Point? Quaternion { get; init; }

    public double Mirror { get; init; } = 1;

    public Point QformShift { get; init; }

    public (byte Code, double Millimetres) Unit { get; init; } = (2, 1);

    public (double Slope, double Intercept) Scaling { get; init; }

    public int Extension { get; init; }

    public short Intent { get; init; }

    /// <summary>What each volume stores at a position, for a size of more than three sides.</summary>
    public Func<Point, double[]> Volumes { get; init; }

    /// <summary>What is stored at a position.</summary>
    public Func<Point, double> Content { get; init; } = point => (point - Centre).Length < Radius ? 1 : 0;

    /// <summary>A lattice with these steps that has the ball in its middle.</summary>
    public static AffineMap Around(Point i, Point j, Point k) => new(Centre - 15.3 * i - 17.4 * j - 6.6 * k, i, j, k);

    public byte[] ToBytes(bool withVoxels = true)
    {
        List<byte> bytes = [];
        void Put(byte[] value) => bytes.AddRange(BigEndian ? Enumerable.Reverse(value) : value);
        void Whole(int width, params long[] values) =>
            Array.ForEach(values, value => Put(BitConverter.GetBytes(value)[..width]));
        void Real(int width, params double[] values) =>
            Array.ForEach(values, value =>
                Put(width == 4 ? BitConverter.GetBytes((float)value) : BitConverter.GetBytes(value))
            );
        void Skip(int count) => bytes.AddRange(new byte[count]);

        int voxel = Type switch
        {
            2 or 256 => 1,
            4 or 512 => 2,
            8 or 16 or 768 => 4,
            _ => 8,
        };
        AffineMap stored = ToWorld.Scaled(1 / Unit.Millimetres);
        Point turn = Quaternion ?? default;
        long[] dim = [Size.Length, .. Size, .. Enumerable.Repeat(1L, 7 - Size.Length)];
        long[] codes = [Quaternion is null ? 0 : 1, HasSform ? 1 : 0];
        double[] pixdim = [Mirror, stored.I.Length, stored.J.Length, stored.K.Length, 0, 0, 0, 0];
        double[] forms =
        [
            turn.X,
            turn.Y,
            turn.Z,
            .. Enumerable.Range(0, 3).Select(axis => (stored.Origin + QformShift)[axis]),
            .. Enumerable
                .Range(0, 3)
                .SelectMany(row =>
                    HasSform ? new[] { stored.I[row], stored.J[row], stored.K[row], stored.Origin[row] } : new double[4]
                ),
        ];
        if (Version == 1)
        {
            Whole(4, 348);
            Skip(36);
            Whole(2, [.. dim, 0, 0, 0, 0, 0, 0, Intent, Type, 8 * voxel, 0]);
            Real(4, [.. pixdim, 352 + Extension, Scaling.Slope, Scaling.Intercept]);
            Whole(1, 0, 0, 0, Unit.Code);
            Skip(128);
            Whole(2, codes);
            Real(4, forms);
            Skip(16);
            bytes.AddRange("n+1\0"u8);
        }
        else
        {
            Whole(4, 540);
            bytes.AddRange(Encoding.ASCII.GetBytes("n+2\0\r\n\x1a\n"));
            Whole(2, Type, 8 * voxel);
            Whole(8, [.. dim, 0, 0, 0]);
            Real(8, pixdim);
            Whole(8, 544 + Extension);
            Real(8, Scaling.Slope, Scaling.Intercept);
            Skip(152);
            Whole(4, codes);
            Real(8, forms);
            Whole(4, 0, Unit.Code, Intent);
            Skip(32);
        }

        bytes.AddRange(Enumerable.Repeat((byte)1, 4 + Extension));
        long voxels = dim[1] * dim[2] * dim[3];
        for (long at = 0; withVoxels && at < voxels * (Volumes is null ? 1 : dim[4] * dim[5]); at++)
        {
            Point position = ToWorld.At(at % dim[1], at / dim[1] % dim[2], at % voxels / dim[1] / dim[2]);
            double value = Volumes?.Invoke(position)[at / voxels] ?? Content(position);
            Put(
                Type == 16 ? BitConverter.GetBytes((float)value)
                : Type == 64 ? BitConverter.GetBytes(value)
                : BitConverter.GetBytes((long)value)[..voxel]
            );
        }

        return Packed ? Pack([.. bytes]) : [.. bytes];
    }

    private static byte[] Pack(byte[] bytes)
    {
        var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Fastest))
        {
            stream.Write(bytes);
        }

        return packed.ToArray();
    }
}
