using ParallelTumour.Cases;
using ParallelTumour.Images.Formats;
using ParallelTumour.Meshes;
using ParallelTumour.Runtime;

namespace ParallelTumour.Images.Sources;

/// <summary>
/// A table that names an image: { image, label, spacing, length_unit, slice, space }. Making one reads the keys, and is
/// not collective; the file is read when its voxels are asked for.
/// </summary>
internal sealed class ImageSource
{
    public const string Largest = "largest";

    private const int MostLabels = 1000;

    private readonly CaseTable root;
    private readonly CaseTable table;

    private readonly object[] labels;

    private readonly string? space;

    /// <summary>A z in millimetres, <see cref="Largest"/>, or null.</summary>
    private readonly object? slice;

    public ImageSource(CaseTable root, CaseTable table)
    {
        this.root = root;
        this.table = table;
        Path = table.FilePath("image");
        labels = OneOrMore(
            "label",
            "a whole number or a segment's name in quotes, or a list of them",
            MostLabels,
            label => label is string { Length: > 0 } || (label is double number && double.IsInteger(number))
        );
        object[] steps = OneOrMore(
            "spacing",
            "the millimetres from voxel to voxel, above 0: one number, or one for each axis",
            3,
            step => step is double and > 1e-9 and < 1e9
        );
        Spacing = steps.Length == 0 ? null : [.. steps.Cast<double>()];
        space = table.Has("space") ? table.Choice("space", StlReader.Spaces) : null;
        LengthUnit = ReadLengthUnit();
        slice = !table.Has("slice")
            ? null
            : table.Value("slice", $"a z in millimetres, or \"{Largest}\"", value =>
                value is string text ? Spelling.Same(text, Largest) : value is double z && double.IsFinite(z)
            );
    }

    public string Path { get; }

    /// <summary>That of the table, such as maps.dose.</summary>
    public string Name => table.Name;

    /// <summary>What the table gives, or null.</summary>
    public double[]? Spacing { get; }

    /// <summary>Millimetres in one model length.</summary>
    public double LengthUnit { get; }

    public bool HasLabel => labels.Length > 0;

    /// <summary>The plane that the table gives, or else the one in which the case lies, if that is known.</summary>
    public Plane? Plane => slice is double z ? Images.Plane.AtHeight(z) : Placement.Of(root).Plane;

    private string Subject => table.Name.Split('.')[^1] is ("tumour" or "organ") and var name ? name : "mask";

    /// <summary>
    /// Collective. The mask on every rank, in the model's lengths. It takes at most <see cref="Mask.MostSharedBytes"/>.
    /// </summary>
    /// <param name="dimension">
    /// That of the mesh, if it is known. Otherwise a slice or a single layer makes it 2D.
    /// </param>
    public Mask ReadMask(int? dimension)
    {
        CheckDimension(dimension);
        if (TumourImage.IsIn(root) && (dimension == 2 || slice is not null))
        {
            // The tumour has the first say on the plane.
            TumourImage.Of(root, dimension: 2);
        }

        Mask mask = Share(Together.OnRoot(() => ReadAlone(dimension)));
        Placement.Of(root).Plane ??= mask.Plane;
        return mask;
    }

    /// <summary>Collective. Rank 0's mask in millimetres becomes every rank's, in the model's lengths.</summary>
    public Mask Share(Mask? mask)
    {
        Together.OnRoot(() =>
        {
            if (mask!.Bytes > Mask.MostSharedBytes)
            {
                throw Error(
                    $"the mask takes {mask.Bytes >> 20} MiB at a bit for each voxel; the limit is "
                        + $"{Mask.MostSharedBytes >> 20} MiB. Crop or resample it."
                );
            }
        });
        return Mask.Share(mask, 1 / LengthUnit);
    }

    /// <summary>The mask in millimetres, on the calling rank alone.</summary>
    public Mask ReadAlone(int? dimension)
    {
        Mask mask = Read(Segment);
        return dimension == 2 || slice is not null || (dimension is null && mask.Lattice.IsFlat) ? Slice(mask) : mask;
    }

    /// <summary>The voxels that have the table's labels.</summary>
    public Mask Segment(Image image) =>
        Segmentation.Read(
            image,
            labels,
            table.NameOf("label"),
            mayFillImage: Subject == "organ" || Name.StartsWith("maps.", StringComparison.Ordinal)
        );

    /// <summary>Opens the image on the calling rank. An error about it gets the case's file, line and key.</summary>
    public T Read<T>(Func<Image, T> read) =>
        Located(() =>
        {
            Image image = ImageFile.Open(Path, Spacing, space);
            Placement.Of(root).Meet(image, table.NameOf("space"));
            return read(image);
        });

    /// <summary>The same for an image that was made from it.</summary>
    public T Read<T>(Image image, Func<Image, T> read) => Located(() => ImageFile.Named(Path, () => read(image)));

    public T Located<T>(Func<T> work)
    {
        try
        {
            return work();
        }
        catch (InputException fault)
        {
            throw Error(fault.Message);
        }
    }

    public void CheckDimension(int? dimension)
    {
        if (dimension == 1)
        {
            throw Error("the mesh is 1D; expected a 2D or 3D one.");
        }

        if (dimension == 3 && slice is not null)
        {
            throw table.Error("slice", "the mesh is 3D; expected a 2D one.");
        }
    }

    public InputException Error(string problem) => table.Error("image", problem);

    /// <summary>
    /// A case has one length, so an image that does not say takes that of [units], the tumour or the organ.
    /// </summary>
    private double ReadLengthUnit()
    {
        const string Key = "length_unit";
        double? Of(string section, string image) =>
            (root.RawValueIn(section, image) as Entries)?.GetValueOrDefault(Key)?.Value as double?;
        Unit? named = Units.Read(root).Length;
        double? shared = named?.Size ?? Of("initial", "tumour") ?? Of("mesh", "organ");
        double unit = table.Number(Key, Bound.Between(1e-6, 1e6), fallback: shared ?? 1);
        if (shared is { } other && Math.Abs(unit / other - 1) > 1e-9)
        {
            Notices.Warn(
                $"length unit {table.Name}",
                $"{table.NameOf(Key)} is {unit} mm, but elsewhere in the case a length is {other} mm. "
                    + "This image is scaled by its own."
            );
        }

        return unit;
    }

    private Mask Slice(Mask mask)
    {
        if (mask.Lattice.IsFlat && slice is not double)
        {
            return Flatten(mask);
        }

        if (mask.Lattice.IsFlat && !Images.Plane.Of(mask.Lattice).IsAxial)
        {
            throw table.Error(
                "slice",
                "the image is a single layer that is not axial. Leave this key out, to work in its plane."
            );
        }

        Plane? given = slice is string ? null : Plane;
        Plane plane = given ?? Images.Plane.AtHeight(PlaneCut.LargestSlice(mask));
        Mask cut = new PlaneCut(mask.Lattice, plane).Cut(mask);
        if (cut.Count == 0)
        {
            string where = plane.IsAxial ? $"z = {plane.Origin.Z:G6}" : "of the case";
            throw table.Error(
                "slice",
                $"the plane {where} misses the {Subject}, which spans {mask.Bounds.ToString(3)} mm."
            );
        }

        if (given is null)
        {
            Notices.Note(
                $"image slice {table.Name}",
                $"the case is 2D, so it takes the {Subject}'s largest slice, at z = {plane.Origin.Z:G6} mm."
            );
        }

        return cut;
    }

    private Mask Flatten(Mask layer)
    {
        static Point Rounded(Point axis) =>
            new(Math.Round(axis.X, 4) + 0, Math.Round(axis.Y, 4) + 0, Math.Round(axis.Z, 4) + 0);
        Mask flat = PlaneCut.OfLayer(layer.Lattice).Cut(layer);
        if (flat.Plane is { } plane && !plane.IsAxial)
        {
            Notices.Note(
                "image plane",
                $"{Path} is a single layer that is not axial, so the case lies in its plane: x runs along "
                    + $"{Rounded(plane.X)} of the scan, and y along {Rounded(plane.Y)}."
            );
        }

        return flat;
    }

    private object[] OneOrMore(string key, string expected, int most, Func<object, bool> accepts)
    {
        static object[] Items(object value) => value as object[] ?? [value];
        bool AcceptsAll(object value) => Items(value) is [_, ..] items && items.Length <= most && items.All(accepts);
        return table.Has(key) ? Items(table.Value(key, expected, AcceptsAll)!) : [];
    }
}
