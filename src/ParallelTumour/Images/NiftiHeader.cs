using System.Numerics;
using System.Runtime.InteropServices;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images;

/// <summary>
/// The header of a NIfTI-1 or NIfTI-2 file. The two hold the same fields, at other offsets and in other widths.
/// </summary>
internal sealed class NiftiHeader
{
    public const int LongestSide = 16_384;
    public const long MostVoxels = 1L << 32;

    private const int FirstSize = 348;
    private const int SecondSize = 540;
    private const long FarthestData = 1 << 28;

    private readonly byte[] bytes = new byte[SecondSize];
    private readonly string path;
    private readonly bool second;
    private readonly bool swapped;
    private readonly (int Width, Decoder Decode) type;
    private readonly double slope;
    private readonly double intercept;

    /// <summary>Reads the header, and leaves the stream just after it.</summary>
    public NiftiHeader(Stream stream, string path)
    {
        this.path = path;
        int length = stream.ReadAtLeast(bytes.AsSpan(0, FirstSize), FirstSize, throwOnEndOfStream: false);
        swapped = BitConverter.ToInt32(bytes) is not (FirstSize or SecondSize);
        Length = Read<int>(bytes) is (FirstSize or SecondSize) and int size ? size : throw Error(NotNifti());
        second = Length == SecondSize;
        stream.ReadExactly(bytes, length, Length - length);
        if (bytes.AsSpan(second ? 4 : 344) is not [(byte)'n', (byte)'+', (byte)'1' or (byte)'2', 0, ..])
        {
            throw Error(
                "this is the header of an Analyze or NIfTI pair (.hdr and .img), or a damaged one. Save "
                    + "the mask as one .nii or .nii.gz file"
            );
        }

        Size = ReadSize();
        type = TypeOf(Read<short>(bytes.AsSpan(second ? 12 : 70)));
        double start = second ? Read<long>(bytes.AsSpan(168)) : Read<float>(bytes.AsSpan(108));
        DataStart = start is >= 0 and <= FarthestData
            ? Math.Max((int)start, Length + 4)
            : throw Error(
                $"the header puts the voxels at byte {start}; the limit is {FarthestData}. The file is damaged"
            );

        // Writers mark "no scaling" with a slope of 0 or NaN.
        slope = Real(112, 176);
        intercept = Real(116, 184);
        (slope, intercept) =
            slope != 0 && double.IsFinite(slope) ? (slope, double.IsFinite(intercept) ? intercept : 0) : (1, 0);
        (ToWorld, Warning) = Place();
    }

    private delegate double Decoder(ReadOnlySpan<byte> voxel);

    public int Length { get; }

    public int DataStart { get; }

    public int[] Size { get; }

    public int BytesPerVoxel => type.Width;

    /// <summary>In the world's millimetres.</summary>
    public AffineMap ToWorld { get; }

    /// <summary>Why the position may not be the one that the user expects, or null.</summary>
    public string? Warning { get; }

    /// <summary>The scaled value of the voxel that the bytes start with.</summary>
    public double Value(ReadOnlySpan<byte> voxel) => slope * type.Decode(voxel) + intercept;

    private int[] ReadSize()
    {
        long[] dim =
        [
            .. Enumerable
                .Range(0, 8)
                .Select(i => second ? Read<long>(bytes.AsSpan(16 + 8 * i)) : Read<short>(bytes.AsSpan(40 + 2 * i))),
        ];
        long[] sides = dim[0] is >= 2 and <= 7
            ? dim[1..((int)dim[0] + 1)]
            : throw Error($"the image has {dim[0]} dimensions; expected 2 or 3");
        if (sides.Skip(3).Any(side => side > 1))
        {
            throw Error(
                $"the image has the size {string.Join(" x ", sides)}, so it holds several volumes. Save "
                    + "the one with the tumour alone"
            );
        }

        sides = [.. sides.Append(1).Take(3)];
        return sides.All(side => side is >= 1 and <= LongestSide) && sides[0] * sides[1] * sides[2] <= MostVoxels
            ? Array.ConvertAll(sides, side => (int)side)
            : throw Error(
                $"the header claims {string.Join(" x ", sides)} voxels; the limits are 1 to {LongestSide} "
                    + $"on a side and {MostVoxels:N0} in all"
            );
    }

    private (int, Decoder) TypeOf(int code) =>
        code switch
        {
            2 => Of<byte>(),
            4 => Of<short>(),
            8 => Of<int>(),
            16 => Of<float>(),
            64 => Of<double>(),
            256 => Of<sbyte>(),
            512 => Of<ushort>(),
            768 => Of<uint>(),
            1024 => Of<long>(),
            1280 => Of<ulong>(),
            _ => throw Error(
                "the voxels are "
                    + $"{Describe(code)}; "
                    + "expected integers or floats of 8 to 64 bits. Save the mask as a label map"
            ),
        };

    private static string Describe(int code) =>
        code switch
        {
            128 or 2304 => "colours",
            32 or 1792 or 2048 => "complex numbers",
            _ => $"of data type {code}",
        };

    private (int, Decoder) Of<T>()
        where T : unmanaged, INumberBase<T> => (Marshal.SizeOf<T>(), voxel => double.CreateTruncating(Read<T>(voxel)));

    private (AffineMap, string?) Place()
    {
        double millimetres = (Code(500, bytes[123]) & 7) switch
        {
            1 => 1000,
            3 => 0.001,
            _ => 1,
        };
        bool hasQform = Code(344, Read<short>(bytes.AsSpan(252))) > 0;
        bool hasSform = Code(348, Read<short>(bytes.AsSpan(254))) > 0;
        AffineMap qform = Qform(hasQform).Scaled(millimetres);
        AffineMap used = hasSform ? Sform().Scaled(millimetres) : qform;
        double[] steps = [used.I.Length, used.J.Length, used.K.Length];
        if (
            !(
                steps.All(step => step is > 1e-9 and < 1e9)
                && used.Volume > 0.01 * steps[0] * steps[1] * steps[2]
                && used.Origin.Length < 1e9 * steps.Min()
            )
        )
        {
            string source =
                hasSform ? "sform"
                : hasQform ? "qform"
                : "pixdim";
            throw Error(
                $"its {source} gives no usable position: the voxels step by {used.I}, {used.J} and "
                    + $"{used.K} mm from {used.Origin}"
            );
        }

        double gap = Enumerable
            .Range(0, 8)
            .Select(corner => new Point((corner & 1) * Size[0], (corner >> 1 & 1) * Size[1], (corner >> 2) * Size[2]))
            .Max(corner => (used.At(corner) - qform.At(corner)).Length);
        return (
            used,
            (hasSform, hasQform) switch
            {
                (true, true) when !(gap < 0.25 * steps.Min()) =>
                    $"the sform and the qform of {path} disagree by up to {gap:G3} mm. The sform is used.",
                (false, false) => $"{path} has neither an sform nor a qform. Its first voxel is put at the origin, and "
                    + "its axes along x, y and z.",
                _ => null,
            }
        );
    }

    private AffineMap Sform()
    {
        Point Column(int column) => new(Real(280, 400, column), Real(280, 400, 4 + column), Real(280, 400, 8 + column));
        return Size[2] == 1 && Column(2).Length == 0
            ? new AffineMap(Column(3), Column(0), Column(1), Column(0).Cross(Column(1)))
            : new AffineMap(Column(3), Column(0), Column(1), Column(2));
    }

    /// <summary>
    /// The voxel sizes, turned by a unit quaternion of which the file holds the vector part. pixdim[0] = -1 mirrors the
    /// third axis.
    /// </summary>
    private AffineMap Qform(bool isSet)
    {
        Point Triple(int first) =>
            isSet ? new(Real(256, 352, first), Real(256, 352, first + 1), Real(256, 352, first + 2)) : default;
        double Step(int axis) =>
            Size[axis] == 1 && Real(76, 104, axis + 1) == 0 ? 1 : Math.Abs(Real(76, 104, axis + 1));

        // In single precision, a half turn's scalar part is lost in round-off.
        Point vector = Triple(0);
        (double scalar, vector) =
            1 - vector.Dot(vector) is var square && square > 1e-7
                ? (Math.Sqrt(square), vector)
                : (0, vector / vector.Length);
        Point Turn(Point axis) => axis + 2 * vector.Cross(vector.Cross(axis) + scalar * axis);

        double mirror = isSet && Real(76, 104) < 0 ? -1 : 1;
        return new AffineMap(Triple(3), Turn(new(Step(0))), Turn(new(0, Step(1))), Turn(new(0, 0, mirror * Step(2))));
    }

    private string NotNifti()
    {
        string found =
            bytes.AsSpan(128).StartsWith("DICM"u8) ? "a DICOM file"
            : bytes.AsSpan().StartsWith("NRRD"u8) ? "an NRRD image"
            : bytes.AsSpan().StartsWith("ObjectType"u8) ? "a MetaImage"
            : bytes.AsSpan().StartsWith("version https"u8) ? "a Git LFS pointer"
            : "something else";
        return $"expected a NIfTI image, found {found}. Save the mask as .nii or .nii.gz";
    }

    private double Real(int inFirst, int inSecond, int index = 0) =>
        second ? Read<double>(bytes.AsSpan(inSecond + 8 * index)) : Read<float>(bytes.AsSpan(inFirst + 4 * index));

    private int Code(int inSecond, int ofFirst) => second ? Read<int>(bytes.AsSpan(inSecond)) : ofFirst;

    private T Read<T>(ReadOnlySpan<byte> source)
        where T : unmanaged
    {
        T value = MemoryMarshal.Read<T>(source);
        if (swapped)
        {
            MemoryMarshal.AsBytes(new Span<T>(ref value)).Reverse();
        }

        return value;
    }

    private InputException Error(string problem) => new($"{path}: {problem}.");
}
