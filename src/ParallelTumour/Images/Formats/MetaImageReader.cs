using System.Text;
using System.Text.RegularExpressions;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Formats;

/// <summary>ITK's MetaImage: a .mha file, or a .mhd header with its voxels beside it.</summary>
internal static partial class MetaImageReader
{
    private const string LastKey = "ElementDataFile";

    public static bool Starts(ReadOnlySpan<byte> start) => FirstKey().IsMatch(Encoding.UTF8.GetString(start));

    public static Image Open(Stream stream, string path)
    {
        var header = new TextHeader(stream);
        while (header[LastKey] is null && header.ReadLine() is { } line)
        {
            if (line.Split('=', 2) is [var key, var value])
            {
                header.Add(key, value);
            }
        }

        int dimension = header.WholeNumber("NDims", 2, 4);
        double[]? spacing = header.Numbers(dimension, "ElementSpacing", "ElementSize");
        var lattice = Lattice.Checked(header.WholeNumbers("DimSize", dimension), Place(header, dimension, spacing));
        return new Image(path, lattice, Stored(header, path, lattice.Size).ForEachRow)
        {
            HasSpacing = spacing is not null,
            IsOriented = dimension > 2,
        };
    }

    /// <summary>
    /// Each row of the matrix is the direction of an index. ITK ignores AnatomicalOrientation, as we do.
    /// </summary>
    private static AffineMap Place(TextHeader header, int dimension, double[]? spacing)
    {
        double[]? origin = header.Numbers(dimension, "Offset", "Position", "Origin");
        double[]? matrix = header.Numbers(dimension * dimension, "TransformMatrix", "Rotation", "Orientation");
        Point Direction(int axis) =>
            matrix is null
                ? Geometry.Upright(1, 1, 1)[axis]
                : Geometry.PointOf(matrix.AsSpan(axis * dimension, dimension));

        AffineMap toWorld = Geometry.Spanned(
            origin is null ? default : Geometry.PointOf(origin),
            [.. Enumerable.Range(0, Math.Min(dimension, 3)).Select(axis => (spacing?[axis] ?? 1) * Direction(axis))]
        );
        bool isPicture = dimension == 2 && origin is null && matrix is null;
        return isPicture ? toWorld : toWorld.Then(Geometry.FromLps);
    }

    private static StoredVoxels Stored(TextHeader header, string path, int[] size)
    {
        string data = header.Required(LastKey);
        if (data.StartsWith("LIST", StringComparison.Ordinal) || data.Contains('%'))
        {
            throw new ImageFault(
                "its voxels are spread over several files. Convert it: plastimatch convert --input FILE "
                    + "--output-img image.mha"
            );
        }

        if (header.WholeNumber("ElementNumberOfChannels", 1, int.MaxValue, fallback: 1) > 1)
        {
            throw VoxelType.Unreadable("colours or vectors");
        }

        bool? Flag(string key) => header[key] is { } text ? text is ['T' or 't' or '1', ..] : null;
        bool big = Flag("BinaryDataByteOrderMSB") ?? Flag("ElementByteOrderMSB") ?? false;
        bool local = data.Equals("LOCAL", StringComparison.OrdinalIgnoreCase);
        bool compressed = Flag("CompressedData") == true;
        int skipped = header.WholeNumber("HeaderSize", -1, int.MaxValue, fallback: 0);
        Packing packing = compressed ? Packing.Deflated : Packing.None;
        VoxelType type = TypeOf(header.Required("ElementType")) with { Swapped = big };
        return new StoredVoxels(
            local ? path : StoredVoxels.Beside(path, data),
            Math.Max(skipped, local ? header.Length : 0),
            size,
            type
        )
        {
            Packing = Flag("BinaryData") == false ? Packing.Text : packing,
            Skip = skipped < 0 && !compressed && Flag("BinaryData") != false ? StoredVoxels.ToTheEnd : 0,
        };
    }

    private static VoxelType TypeOf(string name) =>
        name.ToUpperInvariant() switch
        {
            "MET_CHAR" => VoxelType.Of<sbyte>(),
            "MET_UCHAR" => VoxelType.Of<byte>(),
            "MET_SHORT" => VoxelType.Of<short>(),
            "MET_USHORT" => VoxelType.Of<ushort>(),
            "MET_INT" or "MET_LONG" => VoxelType.Of<int>(),
            "MET_UINT" or "MET_ULONG" => VoxelType.Of<uint>(),
            "MET_LONG_LONG" => VoxelType.Of<long>(),
            "MET_ULONG_LONG" => VoxelType.Of<ulong>(),
            "MET_FLOAT" => VoxelType.Of<float>(),
            "MET_DOUBLE" => VoxelType.Of<double>(),
            _ => throw VoxelType.Unreadable($"of type {TextHeader.Quote(name)}"),
        };

    [GeneratedRegex(@"^\uFEFF?[ \t]*(ObjectType|NDims)[ \t]*=", RegexOptions.Multiline)]
    private static partial Regex FirstKey();
}
