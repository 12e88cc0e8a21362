using System.Runtime.InteropServices;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Formats;

/// <summary>
/// The header of a NIfTI-1 or NIfTI-2 file. The two hold the same fields, at other offsets and in other widths.
/// </summary>
internal sealed class NiftiHeader
{
    private const int FirstSize = 348;
    private const int SecondSize = 540;
    private const int SymmetricMatrix = 1005;
    private const long FarthestData = 1 << 28;

    private readonly byte[] bytes = new byte[SecondSize];
    private readonly string path;
    private readonly bool second;
    private readonly bool swapped;
    private readonly bool analyze;
    private readonly int[] size;

    /// <summary>Reads the header, and leaves the stream just after it.</summary>
    public NiftiHeader(Stream stream, string path)
    {
        this.path = path;
        stream.ReadExactly(bytes, 0, FirstSize);
        swapped = BitConverter.ToInt32(bytes) is not (FirstSize or SecondSize);
        second = Read<int>(bytes) == SecondSize;
        int length = second ? SecondSize : FirstSize;
        stream.ReadExactly(bytes, FirstSize, length - FirstSize);
        ReadOnlySpan<byte> magic = bytes.AsSpan(second ? 4 : 344);
        IsPair = magic is not [(byte)'n', (byte)'+', (byte)'1' or (byte)'2', 0, ..];
        analyze = IsPair && magic is not [(byte)'n', (byte)'i', (byte)'1' or (byte)'2', 0, ..];

        (size, Volumes) = ReadSize();
        double start = second ? Read<long>(bytes.AsSpan(168)) : Read<float>(bytes.AsSpan(108));
        DataStart = start is >= 0 and <= FarthestData
            ? Math.Max((int)start, IsPair ? 0 : length + 4)
            : throw new ImageFault(
                $"the header puts the voxels at byte {start}; the limit is {FarthestData}. The file is damaged"
            );

        // Writers mark "no scaling" with a slope of 0 or NaN.
        double slope = Real(112, 176);
        double intercept = Real(116, 184);
        VoxelType stored = TypeOf(Read<short>(bytes.AsSpan(second ? 12 : 70))) with { Swapped = swapped };
        Type =
            slope != 0 && double.IsFinite(slope)
                ? stored with
                {
                    Slope = slope,
                    Intercept = double.IsFinite(intercept) ? intercept : 0,
                }
                : stored;
        HasSpacing = HasQform || HasSform || Real(76, 104, 1) != 0 || Real(76, 104, 2) != 0;
        (Lattice, Warning) = Place();
    }

    /// <summary>Whether the voxels are in a file of their own, the .img of this .hdr.</summary>
    public bool IsPair { get; }

    public int DataStart { get; }

    public VoxelType Type { get; }

    /// <summary>1, or the 6 of a tensor.</summary>
    public int Volumes { get; }

    /// <summary>Whether its intent says that a voxel is the lower triangle of a matrix, row by row.</summary>
    public bool IsSymmetricMatrix =>
        Volumes > 1 && !analyze && Code(504, Read<short>(bytes.AsSpan(68))) == SymmetricMatrix;

    public Lattice Lattice { get; }

    /// <summary>Why the position may not be the one that the user expects, or null.</summary>
    public string? Warning { get; }

    public bool HasSpacing { get; }

    public bool IsOriented => HasQform || HasSform;

    public int Axes => Math.Min(3, second ? (int)Read<long>(bytes.AsSpan(16)) : Read<short>(bytes.AsSpan(40)));

    private bool HasQform => !analyze && Code(344, Read<short>(bytes.AsSpan(252))) > 0;

    private bool HasSform => !analyze && Code(348, Read<short>(bytes.AsSpan(254))) > 0;

    /// <summary>A header starts with its own length, in either byte order.</summary>
    public static bool Starts(ReadOnlySpan<byte> start) =>
        start is [0x5c, 1, 0, 0, ..] or [0, 0, 1, 0x5c, ..] or [0x1c, 2, 0, 0, ..] or [0, 0, 2, 0x1c, ..];

    private static VoxelType TypeOf(int code) =>
        code switch
        {
            2 => VoxelType.Of<byte>(),
            4 => VoxelType.Of<short>(),
            8 => VoxelType.Of<int>(),
            16 => VoxelType.Of<float>(),
            64 => VoxelType.Of<double>(),
            256 => VoxelType.Of<sbyte>(),
            512 => VoxelType.Of<ushort>(),
            768 => VoxelType.Of<uint>(),
            1024 => VoxelType.Of<long>(),
            1280 => VoxelType.Of<ulong>(),
            128 or 2304 => throw VoxelType.Unreadable("colours"),
            32 or 1792 or 2048 => throw VoxelType.Unreadable("complex numbers"),
            _ => throw VoxelType.Unreadable($"of data type {code}"),
        };

    private (int[] Size, int Volumes) ReadSize()
    {
        long[] dim =
        [
            .. Enumerable
                .Range(0, 8)
                .Select(i => second ? Read<long>(bytes.AsSpan(16 + 8 * i)) : Read<short>(bytes.AsSpan(40 + 2 * i))),
        ];
        long[] sides = dim[0] is >= 2 and <= 7
            ? dim[1..((int)dim[0] + 1)]
            : throw new ImageFault($"the image has {dim[0]} dimensions; expected 2 or 3");
        return sides.Skip(3).Where(side => side > 1).SequenceEqual([SymmetricTensor.Components])
            ? (Lattice.CheckedSize(sides[..3]), SymmetricTensor.Components)
            : (Lattice.CheckedSize(sides), 1);
    }

    private (Lattice, string?) Place()
    {
        // Analyze, from which NIfTI grew, keeps other things where the unit and the forms are.
        double millimetres = (analyze ? 0 : Code(500, bytes[123]) & 7) switch
        {
            1 => 1000,
            3 => 0.001,
            _ => 1,
        };
        AffineMap qform = HasSpacing ? Qform(HasQform).Scaled(millimetres) : Geometry.Upright(1, 1, 1);
        AffineMap used = HasSform ? Sform().Scaled(millimetres) : qform;
        string source = HasQform ? "qform" : "pixdim";
        var lattice = Lattice.Checked([size[0], size[1], size[2]], used, HasSform ? "sform" : source);

        double gap = Enumerable
            .Range(0, 8)
            .Select(corner => new Point((corner & 1) * size[0], (corner >> 1 & 1) * size[1], (corner >> 2) * size[2]))
            .Max(corner => (used.At(corner) - qform.At(corner)).Length);
        return (
            lattice,
            (HasSform, HasQform) switch
            {
                (true, true) when !(gap < 0.25 * used.ShortestStep) =>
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
        return size[2] == 1 && Column(2).Length == 0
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
            size[axis] == 1 && Real(76, 104, axis + 1) == 0 ? 1 : Math.Abs(Real(76, 104, axis + 1));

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
}
