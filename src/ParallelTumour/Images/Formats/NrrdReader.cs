using System.Text.RegularExpressions;
using ParallelTumour.Meshes;

namespace ParallelTumour.Images.Formats;

/// <summary>NRRD, with its voxels attached or beside it, and the segments and layers that 3D Slicer adds.</summary>
internal static partial class NrrdReader
{
    private const string Cure = "Convert it: unu save -i FILE -f nrrd -e gzip -o image.nrrd";

    /// <summary>An editor may have put a byte-order mark before a header that stands alone.</summary>
    public static bool Starts(ReadOnlySpan<byte> start) =>
        start.StartsWith("NRRD"u8) || start.StartsWith("\uFEFFNRRD"u8);

    public static Image Open(Stream stream, string path)
    {
        TextHeader header = ReadHeader(stream);
        long[] sizes = header.WholeNumbers("sizes", header.WholeNumber("dimension", 2, 4));
        Segment[] segments = ReadSegments(header);
        int? list = ListAxis(header, sizes.Length);
        long layers = list is { } axis ? sizes[axis] : 1;
        TensorLayout? tensors = list is { } listed ? Tensors(header, sizes.Length, listed, layers) : null;
        bool known = segments.Length > 0 || tensors is not null || layers == SymmetricTensor.Components;
        if (layers != 1 && (!known || (list != 0 && list != sizes.Length - 1)))
        {
            throw header["kinds"]?.Contains("color", StringComparison.OrdinalIgnoreCase) == true
                ? VoxelType.Unreadable("colours")
                : new ImageFault(
                    $"it holds several volumes, {layers} along axis {list}. Save the one with the tumour alone"
                );
        }

        int[] axes = [.. Enumerable.Range(0, sizes.Length).Where(axis => axis != list)];
        if (axes.Length is not (2 or 3) || layers is < 1 or > StoredVoxels.MostLayers)
        {
            throw new ImageFault(
                $"it has {axes.Length} axes in space and {layers} layers; expected 2 or 3, and at most "
                    + $"{StoredVoxels.MostLayers}"
            );
        }

        AffineMap? toWorld = Place(header, sizes, axes);
        var lattice = Lattice.Checked([.. axes.Select(axis => sizes[axis])], toWorld ?? Geometry.Upright(1, 1, 1));
        StoredVoxels voxels = Stored(header, path, lattice.Size) with { Layers = (int)layers, Interleaved = list == 0 };
        return new Image(path, lattice, voxels.ForEachRow)
        {
            Segments = segments,
            Layers = (int)layers,
            Tensors = tensors,
            HasSpacing = toWorld is not null,
            IsOriented = header["space"] is not null,
        };
    }

    /// <summary>
    /// Fields lose their blanks, since "byte skip" and "byteskip" are both allowed. Keys keep their ":=".
    /// </summary>
    private static TextHeader ReadHeader(Stream stream)
    {
        var header = new TextHeader(stream);
        while (header.ReadLine() is { Length: > 0 } line)
        {
            if (line[0] != '#' && line.Split(':', 2) is [var key, var value])
            {
                header.Add(
                    value.StartsWith('=') ? key + ":=" : key.Replace(" ", ""),
                    value.StartsWith('=') ? value[1..] : value
                );
            }
        }

        return header;
    }

    /// <summary>Before Slicer 4.11, each segment had a layer to itself and the value 1.</summary>
    private static Segment[] ReadSegments(TextHeader header) =>
        [
            .. from key in header.Keys
            let match = SegmentName().Match(key)
            where match.Success
            let index = int.Parse(match.Groups[1].ValueSpan)
            orderby index
            let label = header.WholeNumber($"Segment{index}_LabelValue:=", int.MinValue, int.MaxValue, fallback: 1)
            select new Segment(
                label,
                header[key]!,
                header.WholeNumber($"Segment{index}_Layer:=", 0, 9999, fallback: index)
            ),
        ];

    /// <summary>The axis that does not run through space.</summary>
    private static int? ListAxis(TextHeader header, int dimension)
    {
        int axis = header["spacedirections"] is null
            ? Array.FindIndex(Words(header, "kinds", dimension) ?? [], kind =>
                kind is not ("domain" or "space" or "???" or "none")
            )
            : Array.IndexOf(Words(header, "spacedirections", dimension)!, "none");
        return axis >= 0 ? axis : null;
    }

    /// <summary>Null unless the kind of the list is a matrix. The measurement frame lists the matrix's axes.</summary>
    private static TensorLayout? Tensors(TextHeader header, int dimension, int list, long layers)
    {
        string kind = header["kinds"] is null || layers == 1 ? "" : Words(header, "kinds", dimension)![list];
        int[]? places = kind.ToLowerInvariant() switch
        {
            "3d-symmetric-matrix" => [0, 1, 2, 3, 4, 5],
            "3d-masked-symmetric-matrix" => [1, 2, 3, 4, 5, 6],
            "3d-matrix" => [0, 1, 2, 4, 5, 8],
            "3d-masked-matrix" => [1, 2, 3, 5, 6, 9],
            _ => null,
        };
        if (places is null)
        {
            return null;
        }

        Point[]? axes = Words(header, "measurementframe", 3)
            ?.Select(text => Vector(text, "measurement frame", 3))
            .ToArray();
        AffineMap frame = axes is null ? Geometry.Upright(1, 1, 1) : Geometry.Spanned(default, axes);
        return layers != places[^1] + 1 ? throw new ImageFault($"a {kind} has {places[^1] + 1} numbers, not {layers}")
            : frame.Volume is not (> 1e-9 and < 1e9) ? throw new ImageFault("its measurement frame does not span space")
            : new TensorLayout(kind, places, frame.Then(ToRas(header["space"]))) { HasMask = places[0] == 1 };
    }

    private static Point Vector(string text, string key, int count) =>
        Geometry.PointOf(TextHeader.ParseNumbers(text.Trim('(', ')'), key, count));

    /// <summary>Null if the file gives no spacing.</summary>
    private static AffineMap? Place(TextHeader header, long[] sizes, int[] axes)
    {
        int dimension = sizes.Length;
        if (Words(header, "spacedirections", dimension) is { } directions)
        {
            int space = header["space"] is null ? header.WholeNumber("spacedimension", 2, 3) : 3;
            Point origin = header["spaceorigin"] is { } given ? Vector(given, "space origin", space) : default;
            double[] unit =
            [
                .. Enumerable.Range(0, 3).Select(axis => Unit(Words(header, "spaceunits", space)?[axis % space])),
            ];

            // NRRD has no name for a space of two dimensions, so ITK writes its LPS without one.
            return Geometry
                .Spanned(origin, [.. axes.Select(axis => Vector(directions[axis], "space direction", space))])
                .Then(Geometry.Upright(unit[0], unit[1], unit[2]))
                .Then(space == 2 ? Geometry.FromLps : ToRas(header["space"]));
        }

        (double First, double Step)[] places = [.. axes.Select(axis => Along(header, sizes, axis))];
        return places.Any(place => double.IsNaN(place.Step))
            ? null
            : Geometry.Upright(
                places[0].Step,
                places[1].Step,
                places.Length > 2 ? places[2].Step : Math.Abs(places[0].Step)
            ) with
            {
                Origin = Geometry.PointOf([.. places.Select(place => double.IsNaN(place.First) ? 0 : place.First)]),
            };
    }

    /// <summary>
    /// For an axis without a direction; NaN for what the file does not give. Its least and greatest positions are those
    /// of the outer faces, or of the outer samples if these are nodes.
    /// </summary>
    private static (double First, double Step) Along(TextHeader header, long[] sizes, int axis)
    {
        double Field(string key) => header.Numbers(sizes.Length, key)?[axis] ?? double.NaN;
        bool nodes =
            (Words(header, "centers", sizes.Length) ?? Words(header, "centerings", sizes.Length))?[axis] == "node";
        double unit = Unit(Words(header, "units", sizes.Length)?[axis]);
        double step = double.IsNaN(Field("spacings"))
            ? (Field("axismaxs") - Field("axismins")) / (sizes[axis] - (nodes ? 1 : 0))
            : Field("spacings");
        return (unit * (Field("axismins") + (nodes ? 0 : step / 2)), unit * step);
    }

    private static double Unit(string? quoted) =>
        quoted?.Trim('"') is null or "" or "pixel" or "pixels"
            ? 1
            : Geometry.Millimetres(quoted.Trim('"'))
                ?? throw new ImageFault(
                    $"its unit {TextHeader.Quote(quoted.Trim('"'))} is not known; expected mm, cm, m, um or nm"
                );

    private static AffineMap ToRas(string? space) =>
        space?.ToLowerInvariant() switch
        {
            "left-posterior-superior" or "lps" => Geometry.FromLps,
            "left-anterior-superior" or "las" => Geometry.Upright(-1, 1, 1),
            "right-anterior-superior" or "ras" or "scanner-xyz" or "3d-right-handed" or "3d-left-handed" or null =>
                Geometry.Upright(1, 1, 1),
            _ => throw new ImageFault(
                $"its space is {TextHeader.Quote(space)}; expected RAS, LAS or LPS, without time"
            ),
        };

    private static StoredVoxels Stored(TextHeader header, string path, int[] size)
    {
        string? data = header["datafile"];
        if (data is not null && (data.StartsWith("LIST", StringComparison.Ordinal) || data.Contains('%')))
        {
            throw new ImageFault($"its voxels are spread over several files. {Cure}");
        }

        Packing packing = header.Required("encoding").ToLowerInvariant() switch
        {
            "raw" => Packing.None,
            "gzip" or "gz" => Packing.Deflated,
            "bzip2" or "bz2" => Packing.Bzip2,
            "ascii" or "text" or "txt" => Packing.Text,
            var other => throw new ImageFault(
                $"its encoding is {TextHeader.Quote(other)}; expected raw, gzip, bzip2 or ascii. {Cure}"
            ),
        };
        VoxelType type = TypeOf(header.Required("type"));
        bool big =
            type.Width > 1
            && packing != Packing.Text
            && header.Required("endian").Equals("big", StringComparison.OrdinalIgnoreCase);
        return new StoredVoxels(
            data is null ? path : StoredVoxels.Beside(path, data),
            data is null ? header.Length : 0,
            size,
            type with
            {
                Swapped = big,
            }
        )
        {
            Packing = packing,
            SkipLines = header.WholeNumber("lineskip", 0, int.MaxValue, fallback: 0),
            Skip = header.WholeNumber("byteskip", packing == Packing.None ? -1 : 0, int.MaxValue, fallback: 0),
        };
    }

    private static VoxelType TypeOf(string name) =>
        name.ToLowerInvariant()
            .Replace("unsigned ", "u")
            .Replace("signed ", "")
            .Replace(" int", "")
            .Replace(" ", "")
            .Replace("_t", "") switch
        {
            "char" or "int8" => VoxelType.Of<sbyte>(),
            "uchar" or "uint8" => VoxelType.Of<byte>(),
            "short" or "int16" => VoxelType.Of<short>(),
            "ushort" or "uint16" => VoxelType.Of<ushort>(),
            "int" or "int32" => VoxelType.Of<int>(),
            "uint" or "uint32" => VoxelType.Of<uint>(),
            "longlong" or "int64" => VoxelType.Of<long>(),
            "ulonglong" or "uint64" => VoxelType.Of<ulong>(),
            "float" => VoxelType.Of<float>(),
            "double" => VoxelType.Of<double>(),
            _ => throw VoxelType.Unreadable($"of type {TextHeader.Quote(name)}"),
        };

    /// <summary>A word, a vector or a quoted text for each axis.</summary>
    private static string[]? Words(TextHeader header, string key, int count)
    {
        string[]? words = header[key] is { } text ? [.. Word().Matches(text).Select(word => word.Value)] : null;
        return words is null || words.Length == count
            ? words
            : throw new ImageFault($"its {key} is {TextHeader.Quote(header[key]!)}; expected {count} entries");
    }

    [GeneratedRegex("""\([^()]*\)|"[^"]*"|\S+""")]
    private static partial Regex Word();

    [GeneratedRegex("^Segment([0-9]{1,4})_Name:=$")]
    private static partial Regex SegmentName();
}
