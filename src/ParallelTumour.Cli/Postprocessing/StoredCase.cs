using System.Text.Json;
using System.Text.Json.Nodes;
using ParallelTumour.Cases;
using ParallelTumour.Images;
using ParallelTumour.Images.Sources;
using ParallelTumour.Meshes;
using ParallelTumour.ResultFiles;
using ParallelTumour.Runtime;
using ParallelTumour.Simulation;

namespace ParallelTumour.Cli.Postprocessing;

/// <summary>The organ's image, or an entry of [maps] that names an image.</summary>
/// <param name="Convention">That of its tensors, if the case gives one.</param>
internal sealed record StoredMap(string Name, ImageSource Source, string? Convention = null)
{
    public bool IsOrgan { get; init; }
}

/// <summary>What a result folder's case.toml says about how to read its snapshots. It needs no MPI.</summary>
internal sealed class StoredCase
{
    private readonly CaseTable root;
    private readonly TumourFraction? recorded;

    public StoredCase(string folder)
    {
        string path = Path.Combine(folder, ResultFolder.Case);
        string text = CaseFile.ReadText(path);
        root = new CaseTable(new CaseFile(path, text, []), "", path, CaseSyntax.Parse(text, path));
        recorded = ReadFraction(Path.Combine(folder, ResultFolder.Summary));
        ImageSource[] tumour = ImageOf("initial", "tumour");
        Tumour = tumour.SingleOrDefault();
        Masks = [.. tumour, .. ImageOf("mesh", "organ")];
        CaseTable maps = root.Table("maps");
        Maps =
        [
            .. ImageOf("mesh", "organ").Select(image => new StoredMap("the organ's image", image) { IsOrgan = true }),
            .. from name in maps.Keys
            from image in ImageOf("maps", name)
            select new StoredMap(name, image, maps.Table(name).RawValue("convention") as string),
        ];
        Images = [.. tumour, .. Maps.Select(map => map.Source)];
        Mirrors = Mirror.Read(root.Table("mesh"));
    }

    public string Model => root.RawValue("model") as string ?? "";

    public bool IsLevelSet =>
        root.RawValueIn("parameters", "scheme") is string scheme && Spelling.Same(scheme, "level-set");

    public Units Units => Units.Read(root);

    public Symmetry Symmetry => root.Table("mesh").Choice("symmetry", Symmetry.None);

    /// <summary>The tumour fraction above which the model counts a place as tumour.</summary>
    public double Threshold => recorded?.Threshold ?? root.RawValueIn("parameters", "threshold") as double? ?? 0.5;

    public Mirror[] Mirrors { get; }

    /// <summary>False for ordinary differential equations.</summary>
    public bool HasMesh => root.Table("mesh").Keys.Any();

    /// <summary>For a folder that does not record it, this goes by the name of the model.</summary>
    public TumourFraction? Fraction =>
        recorded
        ?? TumourFraction.Unrecorded(Model, name =>
            name == (Model is "cahn-hilliard" or "phase-field" ? "phi" : "tumour")
        );

    /// <summary>The organ's image, and then the maps.</summary>
    public IReadOnlyList<StoredMap> Maps { get; }

    /// <summary>Null unless the run started from an image.</summary>
    public ImageSource? Tumour { get; }

    /// <summary>The images of the tumour and of the organ, where the case has them.</summary>
    public IReadOnlyList<ImageSource> Masks { get; }

    /// <summary>The masks, and then the maps.</summary>
    public IReadOnlyList<ImageSource> Images { get; }

    /// <summary>Millimetres in one model length. 1 if the case does not say.</summary>
    public double LengthUnit => Images is [var first, ..] ? first.LengthUnit : Units.Length?.Size ?? 1;

    /// <summary>Where a 2D case lies in its scan, if a mask settled that. It reads the mask again.</summary>
    public Plane? ReadPlane() => Masks is [var first, ..] ? first.ReadAlone(dimension: 2).Plane : null;

    /// <summary>Where the mesh lay in an image, as the run worked it out.</summary>
    public MapPlacement Place(ImageSource source, Lattice lattice, Extent mesh, int dimension)
    {
        if (dimension == 2 && !lattice.IsFlat)
        {
            Placement.Of(root).Plane ??= ReadPlane();
        }

        return MapPlacement.Of(source, lattice, new Extent(default, lattice.LastIndex), mesh, dimension);
    }

    /// <summary>Whether a name is that of a species that varies in space, so that its column is an integral.</summary>
    public bool IsSpread(string name) =>
        HasMesh && Section("species", name) is { } species && species.GetValueOrDefault("uniform")?.Value is not true;

    /// <summary>Whether the schedule or the event of this name has a set.</summary>
    public bool SetsFields(string name) =>
        (Section("schedule", name) ?? Section("events", name))?.ContainsKey("set") == true;

    /// <summary>Null for a model without a tumour.</summary>
    public TumourFraction? FractionIn(StoredMesh grid) =>
        (recorded ?? TumourFraction.Unrecorded(Model, name => grid.Field(name) is not null)) is { } fraction
        && (fraction.Field is null || grid.Field(fraction.Field) is not null)
            ? fraction
            : null;

    private static TumourFraction? ReadFraction(string summary)
    {
        try
        {
            return JsonNode
                .Parse(File.ReadAllText(summary))
                ?["tumour"].Deserialize<TumourFraction>(JsonSerializerOptions.Web);
        }
        catch (Exception damage) when (damage is IOException or JsonException or InvalidOperationException)
        {
            return null;
        }
    }

    private Entries? Section(string parent, string name) => root.RawValueIn(parent, Spelling.Normal(name)) as Entries;

    private ImageSource[] ImageOf(string section, string key) =>
        root.Table(section).RawValue(key) is Entries table && table.ContainsKey("image")
            ? [new ImageSource(root, root.Table(section).Table(key))]
            : [];
}
